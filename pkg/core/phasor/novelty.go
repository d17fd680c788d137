package phasor

import "math"

// novelty is the power of what is new at each sample, as a share of the scales.
type novelty struct {
	power  []float64
	before []float64 // the sum of the power before each sample, and of all of it
	first  int       // the first sample for which the power is known
}

func (v novelty) sum(from, to int) float64 { return v.before[to] - v.before[from] }

func (v novelty) mean(from, to int) float64 { return v.sum(from, to) / float64(to-from) }

// novelty returns that of the currents, and that of all six signals.
func (r *run) novelty(hz float64, scales [6]float64) (amps, both novelty) {
	f := newNoveltyFilter(0.5 / (hz * r.grid.StepS))
	sums := &r.scratch.sums
	power, room := sums.take(r.count), sums.take(r.count)
	clear(power)
	include := func(q quantity) novelty {
		for _, x := range r.phases(q) {
			f.addPower(power, x, scales[q.first()], room)
		}
		v, sum := novelty{sums.take(r.count), sums.take(r.count + 1), f.first()}, 0.0
		copy(v.power, power)
		for n, p := range power {
			v.before[n], sum = sum, sum+p
		}
		v.before[r.count] = sum
		return v
	}
	amps = include(current)
	return amps, include(voltage)
}

// noveltyFilter passes what is new in a signal. Subtracting the sample a quarter cycle back removes the decaying offset;
// adding that difference's value half a cycle back removes the fundamental and the odd harmonics; a mean over a sixteenth
// of a cycle removes most noise.
type noveltyFilter struct {
	half, quarter, sixteenth int // in whole samples
	// Half a cycle back lies between two samples. These weights interpolate the fundamental exactly.
	near, far float32
}

func newNoveltyFilter(half float64) noveltyFilter {
	theta, beyond := math.Pi/half, half-math.Floor(half)
	return noveltyFilter{
		half: int(half), quarter: max(1, int(math.Round(half/2))), sixteenth: max(1, int(half/8+0.25)),
		near: float32(math.Sin(theta*(1-beyond)) / math.Sin(theta)), far: float32(math.Sin(theta*beyond) / math.Sin(theta)),
	}
}

// first is the first sample that has all the earlier ones that the filter needs.
func (f noveltyFilter) first() int { return f.half + f.quarter + f.sixteenth }

// addPower adds the square of the filtered signal, as a share of a scale, to power. It overwrites room.
func (f noveltyFilter) addPower(power []float64, x []float32, scale float64, room []float64) {
	if len(x) <= f.first() {
		return
	}
	start := f.half + f.quarter
	total := room[:len(x)-start] // the sums so far, from sample start
	now, nowLess := x[start:][:len(total)], x[f.half:][:len(total)]
	then, thenLess := x[f.quarter:][:len(total)], x[:len(total)]
	sum, farther := 0.0, float32(0) // the first term lacks its farther sample, but cancels in every difference of sums
	for n := range total {
		nearer := then[n] - thenLess[n]
		sum += float64(now[n] - nowLess[n] + f.near*nearer + f.far*farther)
		total[n], farther = sum, nearer
	}
	power = power[f.first():]
	upTo, from := total[f.sixteenth:][:len(power)], total[:len(power)]
	perScale := 1 / (scale * float64(f.sixteenth))
	for n := range power {
		step := (upTo[n] - from[n]) * perScale
		power[n] += step * step
	}
}
