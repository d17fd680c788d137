package shot

import (
	"slices"

	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/internal/estimate"
	"github.com/faultline/faultline/pkg/core/internal/fourier"
)

// Scene is a shot's views on one time axis, and the case that they make.
type Scene struct {
	Views     []View
	fits      [][2]fitted // by view and state
	Intervals [2]fourier.Interval
	// Case has an end for each view, in order, and then the ends that are not measured.
	Case *estimate.Case

	steady  fourier.Interval // all of the shot that is steady at every end
	indices []complex128
	load    *estimate.Solution
}

// unmeasured counts the ends whose currents are not known.
func (s *Scene) unmeasured() (count int) {
	for k := range s.Case.Ends {
		if !s.Case.Ends[k].Readings[estimate.During].Knows(3) {
			count++
		}
	}
	return count
}

// measure fits the views again, as they now lie.
func (s *Scene) measure() {
	s.findIntervals()
	hz, steady := s.Case.Circuit.Hz, true
	for k := range s.Views {
		steady = steady && s.fits[k][estimate.Pre].follow(&s.Views[k], hz)
	}
	for k := 0; k < len(s.Views) && !steady; k++ {
		s.fits[k][estimate.Pre].fit(&s.Views[k], s.Intervals[estimate.Pre], hz)
	}
	s.measureDuring()
}

// measureDuring fits the views over the shot's interval, which completes the case.
func (s *Scene) measureDuring() {
	for k := range s.Views {
		s.fits[k][estimate.During].fit(&s.Views[k], s.Intervals[estimate.During], s.Case.Circuit.Hz)
	}
	s.makeEnds(false)
	s.assume()
}

// findIntervals finds those that are steady at all of the views. Only when all are fitted over the same does the
// line's own equation hold between the phasors, whatever the fault does within it.
func (s *Scene) findIntervals() {
	for state := range s.Intervals {
		common := s.Views[0].interval(state)
		for k := range s.Views {
			own := s.Views[k].interval(state)
			common = fourier.Interval{FromS: max(common.FromS, own.FromS), ToS: min(common.ToS, own.ToS)}
		}
		s.Intervals[state] = common
	}
	// Capacitive voltage transformers ring through the first cycle. It is left out as far as the fault's length allows.
	const ringingCycles, enoughCycles = 0.85, 1.6
	during, hz := &s.Intervals[estimate.During], s.Case.Circuit.Hz
	s.steady = *during
	during.FromS += max(0, min(ringingCycles/hz, during.LengthS()-enoughCycles/hz))
}

// makeEnds makes the case's ends from the views' fits.
func (s *Scene) makeEnds(freeAngles bool) {
	circuit := s.Case.Circuit
	s.Case.Ends, s.indices = slices.Grow(s.Case.Ends[:0], len(s.Views))[:len(s.Views)], nil
	for k := range s.Views {
		s.Case.Shapeless = s.Case.Shapeless || s.Views[k].PositiveOnly
	}
	for k := range s.Views {
		v, end := &s.Views[k], &s.Case.Ends[k]
		*end = estimate.End{Node: circuit.Tree.Node(v.Node), Terminal: v.Terminal, LineToLine: v.LineToLine, Doubted: v.doubted}
		v.read(&end.Readings, &s.fits[k], s.Intervals, circuit.Hz, circuit.NominalV())
		if s.Case.Shapeless {
			keepPositive(&end.Readings, v.RotationACB)
		}
		if k > 0 && (freeAngles || v.Sync != ByGPS) {
			end.AngleSpreadRad = 0.5 // inceptions are found to a millisecond or two
		}
	}
	s.Case.Ends = append(s.Case.Ends, unmeasuredEnds(circuit.Tree, s.Case.Ends)...)
	s.Case.BankOhm = (&banks{Scene: s, phasor: s.fitted}).ohm
}

// Phasor is a way of taking a signal's phasor in one of the two states.
type Phasor func(x []float32, grid fourier.Grid, state int) complex128

// fitted is the scene's own Phasor.
func (s *Scene) fitted(x []float32, grid fourier.Grid, state int) complex128 {
	window := fourier.NewWindow(grid, len(x), s.Intervals[state], s.Case.Circuit.Hz)
	if window == nil {
		return 0
	}
	defer window.Release()
	return window.Phasor(x)
}

// Remeasured returns the scene's case with its phasors taken another way, and nothing in place of those not measured.
func (s *Scene) Remeasured(phasor Phasor) *estimate.Case {
	c := &estimate.Case{Circuit: s.Case.Circuit, Ends: slices.Clone(s.Case.Ends), BankOhm: (&banks{Scene: s, phasor: phasor}).ohm}
	for k := range c.Ends {
		for state := range c.Ends[k].Readings {
			r := &c.Ends[k].Readings[state]
			*r = estimate.Reading{Known: r.Known}
			for signal, known := range r.Known {
				if known && k < len(s.Views) {
					v := &s.Views[k]
					*r.X.Signal(signal) = phasor(v.samples(signal), v.grid(), state) * v.gain[signal]
				}
			}
		}
	}
	return c
}

// change returns what the shot did to an end's phasors.
func change(end *estimate.End) abc.State {
	return end.Readings[estimate.During].X.Sub(end.Readings[estimate.Pre].X)
}

// anyEnd reports whether some measured end passes a test.
func (s *Scene) anyEnd(test func(*estimate.End) bool) bool {
	for k := range s.measured() {
		if test(&s.Case.Ends[k]) {
			return true
		}
	}
	return false
}

// measured returns the ends that have a view.
func (s *Scene) measured() []estimate.End { return s.Case.Ends[:len(s.Views)] }
