package phasor

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/faultline/faultline/pkg/core/internal/abc"
)

// A change is a moment at which the waveforms stop being the sinusoids that they were.
type change struct {
	timeS float64
	size  float64 // roughly the change in amplitude, as a share of the scales
}

const (
	// A change has three times the amplitude of what went before. Noise averaged over half a cycle never does that.
	changeOverBackground = 9
	// Load alone wanders by this share from one cycle to the next. A 10 kΩ fault moves a line's current by more.
	smallestChange = 5e-4
	// A change must be this share of the one just before it, or it is only a ripple of that one.
	smallestSequel = 0.08
)

// scales returns the amplitude against which each signal's changes are weighed.
func (r *run) scales(nominalV float64) (scales [6]float64) {
	peakV, peakA := slices.Max(r.swings[:3])/2, slices.Max(r.swings[3:])/2
	// Noise on an open breaker's currents must not pass for a signal, so their scale is at least a light load.
	peakA = max(peakA, abc.NaturalA(nominalV)/2)
	peakV = max(peakV, nominalV/1e4)
	return [6]float64{peakV, peakV, peakV, peakA, peakA, peakA}
}

// novelty returns the power of what is new at each sample in three signals, and the first sample for which that is known.
// Adding the sample half a cycle back removes the fundamental and the odd harmonics; subtracting that sum's value a
// quarter cycle back removes the decaying offset; a mean over a sixteenth of a cycle removes most noise.
func (r *run) novelty(signals [3][]float32, hz, scale float64) (power []float64, first int) {
	half := 0.5 / (hz * r.grid.StepS)
	back, quarter, sixteenth := int(half), max(1, int(math.Round(half/2))), max(1, int(half/8+0.25))
	theta := math.Pi / half
	// Interpolation between two samples that is exact for the fundamental.
	near := math.Sin(theta*(1-(half-float64(back)))) / math.Sin(theta)
	far := math.Sin(theta*(half-float64(back))) / math.Sin(theta)
	power, first = r.scratch.sums.take(r.count), back+quarter+sixteenth
	clear(power)
	if first >= r.count {
		return power, first
	}
	total := r.scratch.sums.take(r.count - back) // the sums so far, from sample back
	weight := 1 / (scale * scale * float64(sixteenth*sixteenth))
	for _, x := range signals {
		if x != nil {
			sumWithHalfCycleBack(total, x, near, far)
			addSquaredSteps(power[first:], total, quarter, sixteenth, weight)
		}
	}
	return power, first
}

// sumWithHalfCycleBack fills total with the running sum of each of the last samples of x and its value half a cycle
// earlier. That lies between two samples, of which the first of x is the farther one for total[1].
func sumWithHalfCycleBack(total []float64, x []float32, near, far float64) {
	now, then := x[len(x)-len(total):][:len(total)], x[:len(total)]
	sum, farther := 0.0, float64(then[0])
	total[0] = 0
	for n := 1; n < len(total); n++ {
		nearer := float64(then[n])
		sum += float64(now[n]) + near*nearer + far*farther
		total[n], farther = sum, nearer
	}
}

// addSquaredSteps adds to power the square of how far the sum over a sixteenth has changed in a quarter.
func addSquaredSteps(power, total []float64, quarter, sixteenth int, weight float64) {
	now, nowFrom := total[quarter+sixteenth:][:len(power)], total[quarter:][:len(power)]
	then, thenFrom := total[sixteenth:][:len(power)], total[:len(power)]
	for n := range power {
		step := (now[n] - nowFrom[n]) - (then[n] - thenFrom[n])
		power[n] += weight * step * step
	}
}

// changes finds the run's changes. The currents are also watched alone, since the voltage of a dead line can ring
// loudly enough to hide its reclosure.
func (r *run) changes(hz float64, scales [6]float64) []change {
	both, first := r.novelty(r.phases(voltage), hz, scales[0])
	amps, _ := r.novelty(r.phases(current), hz, scales[3])
	floats.Add(both, amps)
	found := r.onsets(both, first, hz)
	for _, c := range r.onsets(amps, first, hz) {
		if c.size > smallestLaterShot && !slices.ContainsFunc(found, func(known change) bool { return math.Abs(known.timeS-c.timeS)*hz < 1 }) {
			found = append(found, c)
		}
	}
	slices.SortFunc(found, func(a, b change) int { return cmp.Compare(a.timeS, b.timeS) })
	return found
}

// onsets finds the moments at which the novelty of the next half cycle dwarfs that of the last.
func (r *run) onsets(power []float64, first int, hz float64) []change {
	half := max(2, int(math.Round(0.5/(hz*r.grid.StepS))))
	total, sum := r.scratch.sums.take(len(power)+1), 0.0
	for n, p := range power {
		total[n], sum = sum, sum+p
	}
	total[len(power)] = sum
	mean := func(from, to int) float64 { return (total[to] - total[from]) / float64(to-from) }
	var found []change
	var leastSequel float64
	for n := first + (half+1)/2; n+half <= len(power); n++ {
		from, least := max(first, n-3*half), smallestChange // steadier than half a cycle, where no earlier change is in the way
		if len(found) > 0 && (r.grid.TimeS(n)-found[len(found)-1].timeS)*hz < settlingCycles {
			from, least = max(first, n-half), leastSequel
		}
		// The means are compared without dividing, which would be most of the work.
		next := total[n+half] - total[n]
		if next*float64(n-from) <= changeOverBackground*(total[n]-total[from])*float64(half) || next <= least*least*float64(half) {
			continue
		}
		background := mean(from, n)
		ahead := power[n:min(len(power), n+2*half)]
		peak := slices.Max(ahead)
		// The onset is where the novelty first stands clear of the noise and reaches 3% of its full amplitude.
		level := min(max(changeOverBackground*background, peak/1000), peak/4)
		n += slices.IndexFunc(ahead, func(p float64) bool { return p >= level })
		if n+half > len(power) {
			break
		}
		// A lone bad sample shows in the filter's four taps only, and so in few samples of the half cycle.
		if mostExceed(power[n:n+half], max(2*background, least*least/4)) {
			found = append(found, change{r.grid.TimeS(n) - r.grid.StepS/2, math.Sqrt(mean(n, n+half))})
			leastSequel = max(smallestChange, smallestSequel*found[len(found)-1].size)
			n += half
		}
	}
	return found
}

// mostExceed reports whether over half of the values are above a level.
func mostExceed(values []float64, level float64) bool {
	above := 0
	for _, value := range values {
		if value > level {
			above++
		}
	}
	return 2*above > len(values)
}
