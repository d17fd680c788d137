package estimate

import (
	"math"
	"math/cmplx"

	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/internal/tree"
)

// Solution is a hypothesis that has been fitted to a case.
type Solution struct {
	// ChiSquare is the misfit with errors at their tolerances. If the hypothesis is true it is about Freedom.
	ChiSquare float64
	Freedom   int
	AnglesRad []float64      // by which each end was turned
	LogGains  []float64      // by which each end's doubted signals were multiplied
	States    [2][]abc.State // each end's phasors after turning, the unmeasured ones too

	// The rest is for a fault.
	Place tree.Place
	// FreeKm is the best place if the section went on for ever, and SharpKm its standard error on the evidence.
	FreeKm, SharpKm float64
	// SigmaKm is the standard error with errors at their tolerances.
	SigmaKm float64
	// Cost is −2·log of the hypothesis's likelihood, wherever FreeKm lies, up to a constant for the case.
	Cost          float64
	FaultA        abc.Vec
	ResistanceOhm float64

	solver *solver
	fault  abc.FaultType
	level  level
	book   fit
}

// Load fits a healthy line to the Pre state alone.
func Load(c *Case) *Solution { return fitHealthy(c, 1) }

// Healthy fits a healthy line to both states: whatever happened, happened elsewhere.
func Healthy(c *Case) *Solution { return fitHealthy(c, 2) }

func fitHealthy(c *Case, states int) *Solution {
	s := &solver{model: newModel(c, states, tree.Place{}, "")}
	return s.solution(s.settle(), s.book())
}

// book is the level at which errors are as large as the line's tolerances say.
func (s *solver) book() level {
	l := level{certain: 1, passing: 1, lasting: 1}
	if s.Shapeless {
		l[reactive] = 1
	}
	if scale := s.Circuit.Tree.Line.ToleranceScale; scale > 0 {
		l[lasting] = scale
	}
	return l
}

// settle fits at the book level. The errors depend on the currents that are solved for, so the two take turns.
func (s *solver) settle() fit {
	if !s.Observed() {
		s.loose = true
		s.linearise()
		s.converge(s.book())
		s.loose = false
	}
	var f fit
	for turn := range 5 {
		last := f
		s.linearise()
		f = s.converge(s.book())
		steady := math.Abs(f.km-last.km) <= 0.03*f.sigmaKm && math.Abs(f.chiSquare-last.chiSquare) < 0.5+0.05*f.chiSquare
		if turn > 0 && steady || !s.faulted() && s.Observed() || math.Abs(f.km-s.km) > 20*f.sigmaKm && turn > 0 {
			break
		}
	}
	return f
}

func (s *solver) solution(f fit, l level) *Solution {
	s.evaluate(nil)
	solution := &Solution{ChiSquare: f.chiSquare, Cost: f.chiSquare, AnglesRad: s.angles, LogGains: s.logGains, States: s.inputs, solver: s, level: l, book: f}
	solution.Freedom = max(1, s.equations+6*len(s.sources)-len(s.unknowns))
	return solution
}

// Fault fits a fault of some type within a section, starting from a place on it.
func Fault(c *Case, start tree.Place, fault abc.FaultType) *Solution {
	s := &solver{model: newModel(c, 2, start, fault)}
	if c.Observed() {
		s.startDrops()
	}
	f, l, cost := s.settle(), s.book(), 0.0
	resistive := f
	if c.Observed() && !c.Shapeless {
		// One fault in twenty is allowed to have reactance, or to have changed too much to look like a resistance.
		const oddsCost = 6
		other := l
		other[reactive] = 1
		if g := s.converge(other); g.chiSquare+g.logDet+oddsCost < f.chiSquare+f.logDet {
			f, l, cost = g, other, oddsCost+g.logDet-resistive.logDet
		} else {
			s.converge(l)
		}
	}
	solution := s.solution(f, l)
	solution.fault, solution.SigmaKm = fault, f.sigmaKm
	solution.adopt(f, cost+f.chiSquare)
	return solution
}

// startDrops gives the loops' resistive drops the values that the measurements show.
func (s *solver) startDrops() {
	rows := s.evaluate(nil)
	for loop := range s.loops {
		s.dropsV[loop] = rows[s.equations-2*(len(s.loops)-loop)+1]
	}
}

// Sharpen fits again with ever smaller errors, for as long as the evidence favours that. Records that agree with
// the line's data far better than the tolerances promise are then weighed by their noise alone.
// SigmaKm stays as it was: agreement in one event does not prove the constants.
func (s *Solution) Sharpen() {
	const oddsCost = 8 // few lines are known ten times better than their tolerances
	v := s.solver
	base := s.Cost - s.book.chiSquare - s.book.logDet
	best, bestLevel := s.Cost, s.level
	for l := s.level; l[passing] > 2e-4; {
		l[passing], l[lasting] = l[passing]/8, l[lasting]/8
		f := v.converge(l)
		cost := base + f.chiSquare + f.logDet + oddsCost
		if other := l; v.Observed() && l[reactive] == 0 && cost > best {
			other[reactive] = 1
			if g := v.converge(other); g.chiSquare+g.logDet < f.chiSquare+f.logDet {
				f, l, cost = g, other, base+g.chiSquare+g.logDet+oddsCost
			}
		}
		if cost < best {
			best, bestLevel = cost, l
		} else if cost > best+oddsCost {
			break
		}
	}
	s.adopt(v.converge(bestLevel), best)
}

// adopt takes the solver's present state as the answer.
func (s *Solution) adopt(f fit, cost float64) {
	v := s.solver
	v.evaluate(nil)
	s.Place, s.FreeKm, s.SharpKm, s.Cost = v.place, f.km, f.sigmaKm, cost
	s.FaultA = v.faultA(v.out)
	_, amps := v.loop(v.out, 0)
	s.ResistanceOhm = s.fault.ResistanceOhm(max(0, v.dropsV[0]) / (cmplx.Abs(amps) + 1e-9))
}
