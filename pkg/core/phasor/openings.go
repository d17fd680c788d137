package phasor

import (
	"math"
	"math/cmplx"

	"github.com/faultline/faultline/pkg/core/internal/fourier"
)

// A current has stopped when its swing falls to this share of the cycle before. A transformer's tail after the
// breaker opens is slow and swings less; a saturated transformer still passes more in each cycle.
const stoppedShare = 0.12

// opening returns the first moment within an interval at which a current stops, or +Inf.
// Currents that swing by less than leastA are noise, and are not watched.
func (r *run) opening(signal int, fromS, toS, hz, leastA float64) float64 {
	x := r.signals[signal]
	cycle := int(math.Round(1 / (hz * r.grid.StepS)))
	swing := func(from, to int) float64 {
		low, high := extremes(x[max(0, from):min(len(x), to)])
		return float64(high - low)
	}
	stopped := func(n int, before float64) bool { return swing(n, n+cycle) < stoppedShare*before }
	// Whole cycles are compared a quarter cycle apart, and only then is the sample sought.
	stride := max(1, cycle/4)
	for n := r.sample(fromS); n <= r.sample(toS) && n+cycle/2 < len(x); n += stride {
		before := swing(n-cycle-stride, n)
		if before < leastA || !stopped(n, before) {
			continue
		}
		// The inrush of a line that is switched in dies away too, but is not of the power frequency.
		if cmplx.Abs(fourier.Cycle(x, r.grid, r.grid.TimeS(n-cycle-stride), hz)) < before/12 {
			continue
		}
		for n > r.sample(fromS) && stopped(n-1, before) {
			n--
		}
		return r.grid.TimeS(n)
	}
	return math.Inf(1)
}
