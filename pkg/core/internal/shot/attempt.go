package shot

import (
	"math"

	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/internal/estimate"
)

// Attempt is the best explanation of a scene: a healthy line, or a fault on it or beyond an unmeasured end.
type Attempt struct {
	*Scene
	Type    abc.FaultType
	Options []Option // best first; empty when the line is healthy

	healthy  *estimate.Solution
	balanced bool // the currents alone show that the line is healthy, however badly the voltages fit
}

// A fault must explain this much misfit that a healthy line cannot: five standard deviations.
const faultCost = 25

// An internal fault takes the sum of what the ends feed in, less only for differences in their sources' angles.
// Transformers that saturate in a through fault feign up to a fifth of it.
const leastLostShare = 0.2

func attempt(s *Scene) *Attempt {
	a := s.explain()
	// An angle that only the fault could give has moved the ends' intervals apart, so fit them again.
	moved := false
	for k := range s.Views {
		if angle := a.solution().AnglesRad[k]; s.Views[k].Sync == ByFaultOn && math.Abs(angle) > 1e-3 && math.Abs(angle) < 2*widestAngleRad {
			s.turn(k, angle)
			moved = true
		}
	}
	if moved {
		s.measure()
		a = s.explain()
	}
	return a
}

func (s *Scene) explain() *Attempt {
	a := &Attempt{Scene: s}
	s.Case.Burning = s.burning()
	lost := s.lostCurrent(hasCurrents)
	plain := s.plainlyFaulted(lost)
	if !plain && a.Healthy().ChiSquare < faultCost+float64(a.Healthy().Freedom) {
		s.Case.Burning = false
		return a
	}
	if a.balanced = s.unmeasured() == 0 && lost.amps.Norm() < leastLostShare*lost.throughA; a.balanced {
		return a
	}
	a.Type = s.faultType(lost)
	a.Options = s.options(a.Type)
	if len(a.Options) == 0 || plain {
		return a
	}
	if best := &a.Options[0]; best.Misfit()+faultCost > a.Healthy().ChiSquare || best.FaultA.Norm() < leastLostShare*lost.throughA {
		a.Options = nil
	}
	return a
}

// Healthy returns the fit of a line with no fault.
func (a *Attempt) Healthy() *estimate.Solution {
	if a.healthy == nil {
		a.healthy = estimate.Healthy(a.Case)
	}
	return a.healthy
}

// solution returns the hypothesis that was accepted.
func (a *Attempt) solution() *estimate.Solution {
	if len(a.Options) > 0 {
		return a.Options[0].Solution
	}
	return a.Healthy()
}

// States returns every end's phasors during the shot as they were fitted, the unmeasured ones too.
func (a *Attempt) States() []abc.State { return a.solution().States[estimate.During] }

// Misfit is the chi-square of the hypothesis that was accepted.
func (a *Attempt) Misfit() float64 {
	if len(a.Options) > 0 {
		return a.Options[0].Misfit()
	}
	return a.Healthy().ChiSquare
}

// sound reports whether the misfit is within what the tolerances allow.
func (a *Attempt) sound() bool { return plausible(a.Misfit(), a.solution().Freedom) }

// plausible reports whether a chi-square is one that chance gives more often than about once in 10,000 times.
func plausible(chiSquare float64, freedom int) bool {
	return chiSquare < float64(freedom)+4*math.Sqrt(2*float64(freedom))+10
}

// widening is the factor by which the errors exceed their tolerances, as far as the misfit shows.
func (a *Attempt) widening() float64 {
	freedom := float64(a.solution().Freedom)
	return math.Sqrt(max(1, min(1e6, a.Misfit()/(freedom+math.Sqrt(2*freedom)+2))))
}
