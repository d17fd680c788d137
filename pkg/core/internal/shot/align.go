package shot

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/faultline/faultline/pkg/core/internal/estimate"
)

// Stamps that claim GPS are given a hearing when they put the inceptions this close: one end may have seen the
// fault's first leakage and the other only its flashover.
const nearS = 0.25

// The rough alignment is out by no more than the load angle, or two milliseconds. A fit that turns an end much
// further has failed.
const widestAngleRad = 0.7

// newScene aligns the views: by GPS where the load agrees with that, otherwise by the inception for the whole
// cycles and by the load for the angle.
func newScene(circuit *estimate.Circuit, views []View) *Scene {
	s := &Scene{Views: slices.Clone(views), fits: make([][2]fitted, len(views)), Case: &estimate.Case{Circuit: circuit}}
	s.Views[0].Sync = Reference
	for k := 1; k < len(s.Views); k++ {
		v := &s.Views[k]
		v.ShiftS = s.roughShiftS(v)
		if stampS := v.Inception.Sub(s.Views[0].Inception).Seconds(); v.GPS && s.Views[0].GPS && math.Abs(stampS) < nearS {
			// Whole cycles come from the stamps, unless those are plainly at odds with the waveforms.
			if off := (stampS - v.ShiftS) * circuit.Hz; math.Abs(off-math.Round(off)) < 0.15 {
				v.ShiftS, v.Sync = stampS, ByGPS
			}
		}
	}
	s.fitLoad()
	for k := 1; k < len(s.Views); k++ {
		v, angle := &s.Views[k], s.load.AnglesRad[k]
		if v.Sync == ByGPS && s.stampsServe(v, angle) {
			continue
		}
		v.Sync = ByFaultOn
		// A state that is no load can make the fit turn an end right round, until its current seems to flow through.
		if math.Abs(angle) > widestAngleRad && !plausible(s.load.ChiSquare, s.load.Freedom) {
			continue
		}
		if s.turn(k, angle); s.loadGivesAngle(v) {
			v.Sync = ByPreFault
		}
	}
	s.measure()
	return s
}

// fitLoad fits a healthy line to the state before the shot, with every clock free.
func (s *Scene) fitLoad() {
	s.findIntervals()
	for k := range s.Views {
		s.fits[k][estimate.Pre].fit(&s.Views[k], s.Intervals[estimate.Pre], s.Case.Circuit.Hz)
		s.fits[k][estimate.During].expect(&s.Views[k])
	}
	s.makeEnds(true)
	s.load = estimate.Load(s.Case)
}

// turn moves a view in time so that its phasors advance by an angle.
func (s *Scene) turn(view int, angleRad float64) {
	s.Views[view].ShiftS -= angleRad / (2 * math.Pi * s.Case.Circuit.Hz)
}

// roughShiftS lines up the voltages before the fault, which differ by no more than the load angle.
func (s *Scene) roughShiftS(v *View) float64 {
	first, own := s.Views[0].own(s.Views[0].Pre), v.own(v.Pre)
	if live := s.Case.Circuit.NominalV() / 2; first.V.Max() < live || own.V.Max() < live {
		return 0
	}
	return cmplx.Phase(own.V.Inner(first.V)) / (2 * math.Pi * s.Case.Circuit.Hz)
}

// stampsServe reports whether GPS stamps can stand for the phasors' angles. Recorders do not correct for the delay
// of their filters, which is many degrees and differs with the sampling rate.
func (s *Scene) stampsServe(v *View, loadAngleRad float64) bool {
	const instrumentsRad = 1.5 * math.Pi / 180 // three standard deviations between two ordinary transformers
	first := &s.Views[0]
	return math.Abs(v.SampleRateHz/first.SampleRateHz-1) < 0.01 && v.Filtered == first.Filtered && math.Abs(loadAngleRad) < instrumentsRad
}

// loadGivesAngle reports whether the state before the fault ties a view to the reference.
func (s *Scene) loadGivesAngle(v *View) bool {
	live := func(v *View) bool {
		pre, nominalV := v.own(v.Pre), s.Case.Circuit.NominalV()
		return pre.I.Max() > nominalV*2e-5 || pre.V.Max() > nominalV/2 && !v.busSide
	}
	return live(v) && live(&s.Views[0]) && s.unmeasured() < 2
}
