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
	peakV, peakA := 0.0, 0.0
	for k, signal := range r.signals {
		low, high := extremes(signal)
		if k < 3 {
			peakV = max(peakV, float64(high-low)/2)
		} else {
			peakA = max(peakA, float64(high-low)/2)
		}
	}
	// Noise on an open breaker's currents must not pass for a signal, so their scale is at least a light load.
	peakA = max(peakA, abc.NaturalA(nominalV)/2)
	peakV = max(peakV, nominalV/1e4)
	return [6]float64{peakV, peakV, peakV, peakA, peakA, peakA}
}

// novelty returns the power of what is new at each sample in three signals, and the first sample for which that is known.
// Adding the sample half a cycle back removes the fundamental and the odd harmonics; subtracting that sum's value a
// quarter cycle back removes the decaying offset; a mean over a sixteenth of a cycle removes most noise.
func (r *run) novelty(signals [][]float32, hz, scale float64) (power []float64, first int) {
	half := 0.5 / (hz * r.grid.StepS)
	back, quarter, sixteenth := int(half), max(1, int(math.Round(half/2))), max(1, int(half/8+0.25))
	theta := math.Pi / half
	// Interpolation between two samples that is exact for the fundamental.
	near := math.Sin(theta*(1-(half-float64(back)))) / math.Sin(theta)
	far := math.Sin(theta*(half-float64(back))) / math.Sin(theta)
	power, first = make([]float64, r.count), back+quarter+sixteenth
	total := make([]float64, r.count) // the sums so far
	weight := 1 / math.Pow(scale*float64(sixteenth), 2)
	for _, x := range signals {
		for n := back + 1; n < len(x); n++ {
			total[n] = total[n-1] + float64(x[n]) + near*float64(x[n-back]) + far*float64(x[n-back-1])
			if n >= first {
				step := total[n] - total[n-sixteenth] - total[n-quarter] + total[n-quarter-sixteenth]
				power[n] += weight * step * step
			}
		}
	}
	return power, first
}

// changes finds the run's changes. The currents are also watched alone, since the voltage of a dead line can ring
// loudly enough to hide its reclosure.
func (r *run) changes(hz float64, scales [6]float64) []change {
	both, first := r.novelty(r.signals[:3], hz, scales[0])
	amps, _ := r.novelty(r.signals[3:], hz, scales[3])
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
	total := make([]float64, len(power)+1)
	for n, p := range power {
		total[n+1] = total[n] + p
	}
	mean := func(from, to int) float64 { return (total[to] - total[from]) / float64(to-from) }
	var found []change
	for n := first + (half+1)/2; n+half <= len(power); n++ {
		background, least := mean(max(first, n-half), n), smallestChange
		if len(found) > 0 && (r.grid.TimeS(n)-found[len(found)-1].timeS)*hz < settlingCycles {
			least = max(least, smallestSequel*found[len(found)-1].size)
		} else {
			background = mean(max(first, n-3*half), n) // steadier, where no earlier change is in the way
		}
		if mean(n, n+half) <= max(changeOverBackground*background, least*least) {
			continue
		}
		ahead := power[n:min(len(power), n+2*half)]
		peak := slices.Max(ahead)
		// The onset is where the novelty first stands clear of the noise and reaches 3% of its full amplitude.
		level := min(max(changeOverBackground*background, peak/1000), peak/4)
		n += slices.IndexFunc(ahead, func(p float64) bool { return p >= level })
		if n+half > len(power) {
			break
		}
		// A lone bad sample shows in the filter's four taps only, and so in few samples of the half cycle.
		if median(power[n:n+half]) > max(2*background, least*least/4) {
			found = append(found, change{r.grid.TimeS(n) - r.grid.StepS/2, math.Sqrt(mean(n, n+half))})
			n += half
		}
	}
	return found
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[(len(sorted)-1)/2]
}
