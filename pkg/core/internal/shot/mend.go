package shot

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/faultline/faultline/pkg/core/internal/estimate"
)

// mending is a mistake that one end may have, and its cure.
type mending struct {
	view int
	// cost is −2·log of how rare the mistake is. It must explain at least that much misfit.
	cost  float64
	apply func(v *View)
	// says describes the mistake and what was done, given the ratio that was found. It is nil for what is no mistake.
	says func(ratio float64) string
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
			m.apply(&mended[k])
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

// mendings lists the mistakes that one view might have.
func mendings(s *Scene, view int) (list []mending) {
	add := func(cost float64, apply func(v *View), says func(ratio float64) string) {
		list = append(list, mending{view, cost, apply, says})
	}
	plain := func(format string, args ...any) func(float64) string {
		return func(float64) string { return fmt.Sprintf(format, args...) }
	}
	if s.switched() && !s.Views[view].busSide {
		add(0, func(v *View) { v.busSide = true }, nil)
	}
	for _, g := range signalGroups {
		if slices.ContainsFunc(g.signals, func(k int) bool { return s.Views[view].samples(k) == nil }) {
			continue
		}
		if len(g.signals) < 6 {
			add(12, func(v *View) { v.scale(g.signals, -1) }, plain("reversed polarity in %s; this was mended", g.name))
			first := startingRatio(s, view, g.signals)
			if first > 0 && s.Views[view].doubted == [6]bool{} {
				add(18, func(v *View) { v.doubtRatio(g.signals, first) }, func(ratio float64) string {
					return fmt.Sprintf("wrong ratio in %s, recorded at %.3g times the true value; this was allowed for", g.name, 1/(first*ratio))
				})
			}
			// Leaving out three live signals would explain any misfit, by leaving nothing to check.
			leaveOut := func(v *View) { v.scale(g.signals, 0) }
			if first == 0 {
				add(12, leaveOut, plain("dead channel for %s, which was left out", g.name))
			} else if len(g.signals) == 1 {
				add(40, leaveOut, plain("%s disagrees with the other channels, and was left out", g.name))
			}
		}
		for _, p := range permutations {
			if len(g.signals) > 1 {
				add(12, func(v *View) { v.permute(g.signals, p.order) }, plain("%s in %s; this was mended", p.name, g.name))
			}
		}
	}
	return list
}

var signalGroups = []struct {
	name    string
	signals []int
}{
	{"the currents", []int{3, 4, 5}}, {"the voltages", []int{0, 1, 2}}, {"the voltages and currents", []int{0, 1, 2, 3, 4, 5}},
	{signalNames[0], []int{0}}, {signalNames[1], []int{1}}, {signalNames[2], []int{2}},
	{signalNames[3], []int{3}}, {signalNames[4], []int{4}}, {signalNames[5], []int{5}},
}

var permutations = []struct {
	name  string
	order [3]int
}{
	{"phases B and C swapped", [3]int{0, 2, 1}}, {"phases A and B swapped", [3]int{1, 0, 2}}, {"phases A and C swapped", [3]int{2, 1, 0}},
	{"phases A, B and C recorded as B, C and A", [3]int{1, 2, 0}}, {"phases A, B and C recorded as C, A and B", [3]int{2, 0, 1}},
}

// startingRatio guesses by how much some signals should be multiplied, from the load. It is zero if they are dead.
func startingRatio(s *Scene, view int, signals []int) float64 {
	pre, during := s.Views[view].own(s.Views[view].Pre), s.Views[view].own(s.Views[view].Fault)
	own, expected := 0.0, s.Case.Circuit.NominalV()
	for _, k := range signals {
		own = math.Hypot(own, cmplx.Abs(*pre.Signal(k))/math.Sqrt(float64(len(signals))))
	}
	if signals[0] >= 3 {
		expected = 0
		for k := range s.Views {
			if k != view {
				expected = max(expected, s.Views[k].own(s.Views[k].Pre).I.Max())
			}
		}
	}
	noise := s.Case.Ends[view].Readings[estimate.Pre].Noise[signals[0]]
	switch {
	case own > 5*noise && expected > 0:
		return expected / own
	case slices.ContainsFunc(signals, func(k int) bool { return cmplx.Abs(*during.Signal(k)) > 20*noise }):
		return 1 // there was no load to go by
	}
	return 0
}

func (v *View) scale(signals []int, factor float64) {
	for _, k := range signals {
		v.gain[k] *= complex(factor, 0)
	}
}

func (v *View) doubtRatio(signals []int, factor float64) {
	v.scale(signals, factor)
	for _, k := range signals {
		v.doubted[k] = true
	}
}

func (v *View) permute(signals []int, order [3]int) {
	was := v.source
	for _, k := range signals {
		v.source[k] = was[k-k%3+order[k%3]]
	}
}
