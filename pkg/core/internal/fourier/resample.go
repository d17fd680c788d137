package fourier

// Resample returns count values of a signal on a new grid, through the polynomial on the six nearest samples.
// At 16 samples a cycle that keeps the fundamental to 2 parts in 100,000. timeS gives the time of each of x.
func Resample(x []float32, timeS func(n int) float64, grid Grid, count int) []float32 {
	points := min(6, len(x))
	out := make([]float32, count)
	var times [6]float64
	next := 0 // the first sample after the time sought
	for n := range out {
		t := grid.TimeS(n)
		for next < len(x) && timeS(next) <= t {
			next++
		}
		first := max(0, min(len(x)-points, next-points/2))
		for i := range points {
			times[i] = timeS(first + i)
		}
		sum := 0.0
		for i := range points {
			above, below := 1.0, 1.0
			for j := range points {
				if j != i {
					above, below = above*(t-times[j]), below*(times[i]-times[j])
				}
			}
			sum += float64(x[first+i]) * above / below
		}
		out[n] = float32(sum)
	}
	return out
}
