package shot

import (
	"cmp"
	"math"
	"slices"
)

// mending is a mistake that one end may have, and its cure.
type mending struct {
	view     int
	everyEnd bool // it is applied to all views, and view only stands for them
	// cost is −2·log of how rare the mistake is. It must explain at least that much misfit.
	cost  float64
	apply func(v *View)
	// says describes the mistake and what was done, given the end's fitted ratios. It is nil for what is no mistake.
	says func(logGains [2]float64) string
}

func (m *mending) applyTo(views []View) {
	for k := range views {
		if k == m.view || m.everyEnd {
			m.apply(&views[k])
		}
	}
}

// trial is a mending that has been tried.
type trial struct {
	mending
	scene *Scene
	*Attempt
	total float64
}

// mend looks for the one mistake that best explains a misfit. It returns that and its near rivals, best first,
// or nothing if no mistake helps.
func mend(a *Attempt, views []View) (trials []trial) {
	circuit := a.Case.Circuit
	if len(views) == 1 && !a.lopsided() {
		return nil // one end cannot check itself, and a wrong mending would give a confident wrong place
	}
	for k := range views {
		for _, m := range mendings(a.Scene, k) {
			mended := slices.Clone(views)
			m.applyTo(mended)
			scene := newScene(circuit, mended)
			trials = append(trials, trial{mending: m, scene: scene, total: scene.load.ChiSquare + m.cost + scene.oddness()})
		}
	}
	byTotal := func(a, b trial) int { return cmp.Compare(a.total, b.total) }
	// The load is quick to fit and rules most mistakes out. It cannot tell which end has one; the fault can.
	slices.SortStableFunc(trials, byTotal)
	const mostTrials, loadMargin, rivalMargin = 16, 40, 6
	least := min(a.load.ChiSquare+a.oddness(), trials[0].total)
	trials = slices.DeleteFunc(trials[:min(mostTrials, len(trials))], func(t trial) bool { return t.total > least+loadMargin })
	for k := range trials {
		t := &trials[k]
		t.Attempt = attempt(t.scene)
		t.total = t.doubt() + t.cost
	}
	slices.SortStableFunc(trials, byTotal)
	// A mending that leaves over half of the misfit is only soaking up some other trouble.
	return slices.DeleteFunc(trials, func(t trial) bool {
		return t.total > trials[0].total+rivalMargin || t.total > a.doubt() || t.doubt() > a.doubt()/2
	})
}

// oddness is the cost of what a scene has to suppose: inceptions out of line, the rarer rotation, a lopsided load.
func (s *Scene) oddness() (cost float64) {
	for k := range s.Views {
		if s.Views[k].Sync != ByGPS {
			cost += min(12, math.Pow(s.Views[k].ShiftS*s.Case.Circuit.Hz/0.12, 2))
		}
	}
	if s.RotatesACB() {
		cost += 8
	}
	if s.lopsided() {
		cost += 100
	}
	return cost
}

// doubt is all that speaks against an attempt: its misfit, its scene's oddness, and a fault that was burning already.
func (a *Attempt) doubt() float64 {
	cost := a.Misfit() + a.oddness()
	if !a.Case.Burning {
		return cost
	}
	for _, end := range a.measured() {
		if len(a.Options) > 0 && a.Case.Circuit.Tree.FromNodeKm(end.Node, a.Options[0].Place) < 4*a.Options[0].SigmaKm {
			return cost + 40 // a miswired current transformer looks just like a steady fault at its own terminal
		}
	}
	return cost + 8
}
