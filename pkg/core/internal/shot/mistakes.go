package shot

import (
	"fmt"
	"math"
	"slices"

	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/internal/estimate"
)

// mendings lists the mistakes that one view might have.
func mendings(s *Scene, view int) (list []mending) {
	add := func(cost float64, apply func(v *View), says func(logGains [2]float64) string) {
		list = append(list, mending{view: view, cost: cost, apply: apply, says: says})
	}
	plain := func(format string, args ...any) func([2]float64) string {
		return func([2]float64) string { return fmt.Sprintf(format, args...) }
	}
	if s.switched() && !s.Views[view].busSide {
		add(0, func(v *View) { v.busSide = true }, nil)
	}
	if view == 0 && len(s.Views) > 1 { // a utility whose convention is current into the bus
		add(12, func(v *View) { v.scale([]int{3, 4, 5}, -1) }, plain("reversed polarity in the currents, here and at every other end; this was mended"))
		list[len(list)-1].everyEnd = true
	}
	for _, g := range signalGroups {
		if slices.ContainsFunc(g.signals, func(k int) bool { return s.Views[view].samples(k) == nil }) {
			continue
		}
		if len(g.signals) < 6 {
			add(12, func(v *View) { v.scale(g.signals, -1) }, plain("reversed polarity in %s; this was mended", g.name))
			first := startingRatio(s, view, g.signals)
			if first > 0 && s.mayDoubt(view, g.signals[0]/3) {
				add(18, func(v *View) { v.doubtRatio(g.signals, first) }, func(logGains [2]float64) string {
					return fmt.Sprintf("wrong ratio in %s, recorded at %.3g times the true value; this was allowed for", g.name, math.Exp(-logGains[g.signals[0]/3])/first)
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
		if volts, amps := []int{0, 1, 2}, []int{3, 4, 5}; len(g.signals) == 6 && s.mayDoubt(view, 0) && s.mayDoubt(view, 1) {
			// A file in secondary values with no ratios has both wrong, and mending either alone helps nothing.
			if firstV, firstI := startingRatio(s, view, volts), startingRatio(s, view, amps); firstV > 10 && firstI > 0 {
				add(18, func(v *View) { v.doubtRatio(volts, firstV); v.doubtRatio(amps, firstI) }, func(logGains [2]float64) string {
					return fmt.Sprintf("wrong ratios in the voltages and the currents, recorded at %.3g and %.3g times the true values; this was allowed for",
						math.Exp(-logGains[0])/firstV, math.Exp(-logGains[1])/firstI)
				})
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

// mayDoubt reports whether a view's voltages (set 0) or currents (set 1) may be given a free ratio. Only one end
// may have them: with free ratios at two, records of two different faults can be made to fit as one.
func (s *Scene) mayDoubt(view, set int) bool {
	for k := range s.Views {
		if doubted := s.Views[k].doubted; k != view && doubted != [6]bool{} || slices.Contains(doubted[3*set:3*set+3], true) {
			return false
		}
	}
	return true
}

// startingRatio guesses by how much some signals should be multiplied, from the load. It is zero if they are dead.
func startingRatio(s *Scene, view int, signals []int) float64 {
	pre, during := s.Views[view].own(s.Views[view].Pre), s.Views[view].own(s.Views[view].Fault)
	own, expected := 0.0, s.Case.Circuit.NominalV()
	for _, k := range signals {
		own = math.Hypot(own, abc.Abs(*pre.Signal(k))/math.Sqrt(float64(len(signals))))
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
	case slices.ContainsFunc(signals, func(k int) bool { return abc.Abs(*during.Signal(k)) > 20*noise }):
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
