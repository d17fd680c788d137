package shot

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/faultline/faultline/pkg/core/internal/estimate"
	"github.com/faultline/faultline/pkg/core/internal/tree"
	"github.com/faultline/faultline/pkg/core/phasor"
)

// Verdict says whether a shot's fault is on the line.
type Verdict string

// The verdicts.
const (
	Internal     Verdict = "internal"
	External     Verdict = "external"
	NoFault      Verdict = "no_fault"
	Undetermined Verdict = "undetermined"
)

// Analysis is all that was concluded about a shot.
type Analysis struct {
	*Attempt // nil when no record could be fitted
	Verdict  Verdict
	Reason   string
	// Sound says that the records agree with each other and with the line's data, and Mended that it took mending.
	Sound, Mended bool
	// Steady says that nothing changed in any record.
	Steady bool

	// For a fault that is, or may be, on the line. The first candidate is the answer.
	Candidates    []Candidate
	UncertaintyKm float64
	Spread        Spread

	Warnings []string
}

// Errors of this many times their tolerances are no longer errors, but a wrong model.
const grossWidening = 8

// Analyse works out a shot from at most one observation of each node. The first is the reference for time.
func Analyse(t *tree.Tree, observations []*phasor.Observation) *Analysis {
	a := &Analysis{Verdict: NoFault}
	views, hz := a.usable(t, observations)
	if len(views) == 0 {
		return a
	}
	scene := newScene(estimate.NewCircuit(t, hz), views)
	for scene.steady.LengthS()*hz < 0.5 && len(views) > 1 {
		// The ends have too little in common to fit, so the one with least of the shot is given up.
		briefest := slices.MinFunc(views, func(p, q View) int { return cmp.Compare(p.FaultToS-p.FaultFromS, q.FaultToS-q.FaultFromS) })
		a.warn(briefest.Observation, "it has too little of the disturbance in common with the other ends, and was left out")
		views = slices.DeleteFunc(views, func(v View) bool { return v.Observation == briefest.Observation })
		scene = newScene(scene.Case.Circuit, views)
	}
	a.Attempt = attempt(scene)
	var rivals []trial
	for range 3 { // an end seldom has more mistakes than one
		if a.sound() && !a.lopsided() && !a.Case.Burning {
			break
		}
		trials := mend(a.Attempt, views)
		if len(trials) == 0 {
			break
		}
		trials[0].apply(&views[trials[0].view])
		a.Attempt, rivals = trials[0].Attempt, append(rivals, trials[1:]...)
		a.nameMistake(trials)
	}
	a.Sound = a.sound()
	a.judge(rivals)
	a.checkViews()
	return a
}

// Device names the recorder behind an observation, for a message.
func Device(o *phasor.Observation) string {
	name := strings.TrimSpace(o.Station + " " + o.Device)
	if name == "" {
		return "Terminal " + o.Node
	}
	return fmt.Sprintf("Terminal %s (%s)", o.Node, name)
}

func (a *Analysis) warn(o *phasor.Observation, format string, args ...any) {
	a.Warnings = append(a.Warnings, Device(o)+": "+fmt.Sprintf(format, args...)+".")
}

// nameMistake warns of a mending, and of any other that fits about as well.
func (a *Analysis) nameMistake(trials []trial) {
	if trials[0].says == nil {
		return
	}
	a.Mended = true
	for k, t := range trials {
		if t.says == nil {
			continue
		}
		text := t.says(math.Exp(t.solution().LogGains[t.view]))
		if k > 0 {
			cause, _, _ := strings.Cut(text, ";")
			text = "the records would also be explained by " + cause
		}
		a.warn(t.Views[t.view].Observation, "%s", text)
	}
}

// judge gives the verdict, and for a fault on the line weighs its places.
func (a *Analysis) judge(rivals []trial) {
	if len(a.Options) == 0 {
		switch {
		case !a.looksLikeFault() && (a.unmeasured() > 0 || a.switched()):
			// A breaker that moves, seen or unseen, is outside the model, and a misfit is no sign of trouble.
			a.Sound = true
		case !a.balanced && a.widening() > grossWidening:
			a.Verdict, a.Reason = Undetermined, "the records fit neither a healthy line nor a fault on it: check the line's data, the ratios and the channels"
		case a.looksLikeFault():
			a.Verdict = External
		}
		return
	}
	t, best := a.Case.Circuit.Tree, &a.Options[0]
	widen := a.widening()
	switch reachKm := 2 * best.widenedKm(t, widen); {
	case !a.looksLikeFault() && !a.Case.Shapeless && a.mayBeLoad(best.Place, reachKm):
		a.Sound = true
		return
	case best.Beyond && math.Abs(best.FreeKm-best.Place.Km) > reachKm:
		a.Verdict = External
		return
	case a.opensOut(best.Place) && t.FromNodeKm(nearestNode(t, best.Place), best.Place) < reachKm:
		a.Warnings = append(a.Warnings, fmt.Sprintf("The fault may lie beyond %s, where nothing was recorded.", t.Nodes[nearestNode(t, best.Place)]))
	}
	options := slices.Clone(a.Options)
	for _, rival := range rivals {
		for _, o := range rival.Options {
			o.extraCost += best.cost() - rival.Options[0].cost() + max(0, rival.Misfit()-a.Misfit())
			options = append(options, o)
		}
	}
	a.Spread = newSpread(a.Case.Circuit, options, widen)
	a.Candidates = a.Spread.candidates(options)
	// Near the end of a section the spread is cut short, but the errors are not.
	a.UncertaintyKm = max(a.Spread.radiusKm(best.Place, anywhere), min(best.widenedKm(t, widen), t.SpanKm()/2))
	a.Verdict, a.Reason = Internal, a.unsettled(t)
	if a.Reason != "" {
		a.Verdict = Undetermined
	}
}

// mayBeLoad reports whether load or switching somewhere unmeasured would look like a fault at a place.
func (a *Analysis) mayBeLoad(place tree.Place, reachKm float64) bool {
	t := a.Case.Circuit.Tree
	if a.unmeasured() > 0 && a.switched() {
		return true
	}
	// Seen from the measured ends, a branch with none of them starts at the point where it leaves their paths.
	for _, end := range a.Case.Ends {
		offPathKm := math.Inf(1)
		for _, p := range a.measured() {
			for _, q := range a.measured() {
				offPathKm = min(offPathKm, (t.NodesApartKm(p.Node, end.Node)+t.NodesApartKm(q.Node, end.Node)-t.NodesApartKm(p.Node, q.Node))/2)
			}
		}
		if end.Behind != nil && t.FromNodeKm(end.Node, place) <= offPathKm+min(reachKm, t.SpanKm()/100) {
			return true
		}
	}
	return false
}

// unsettled returns the reason why no one place can be given, or nothing.
func (a *Analysis) unsettled(t *tree.Tree) string {
	switch {
	case a.widening() > grossWidening:
		return "the line lost current, but the records fit no single fault on it: check the line's data, the ratios and the channels"
	case a.Case.Shapeless && !a.Case.Observed():
		return "the positive sequence alone gives a place only when every end is measured"
	case len(a.Views) == 1:
		return "" // all that one end can do is to give a wide interval and its candidates
	case len(a.Candidates) > 1 && a.Candidates[0].Probability < 0.9 && a.UncertaintyKm > t.SpanKm()/10:
		return "the fault is on the line, but the records fit more than one place"
	case a.UncertaintyKm > t.SpanKm()/2:
		return "the fault is on the line, but what was measured says little about where"
	}
	return ""
}

// Method names what the place rests on.
func (a *Analysis) Method() string {
	method := "multi-ended"
	switch {
	case len(a.Views) == 1:
		method = "one-ended"
	case len(a.Views) == 2:
		method = "two-ended"
	}
	if len(a.Views) > 1 && a.unmeasured() > 0 {
		method += ", tapped"
	}
	if len(a.Case.Circuit.Tree.Line.SeriesCapacitors) > 0 {
		method += ", series-compensated"
	}
	return method
}

// Closing reports whether the shot began with a pole of the line open.
func (a *Analysis) Closing() bool {
	return a.Attempt != nil && !a.Steady && a.anyPoleOpen(estimate.Pre)
}

// Live reports whether some end carried current in all three phases during the shot.
func (a *Analysis) Live() bool {
	return a.Attempt != nil && !a.Steady && slices.ContainsFunc(a.measured(), func(end estimate.End) bool {
		during, nominalV := &end.Readings[estimate.During], a.Case.Circuit.NominalV()
		return during.Knows(3) && !poleOpen(during, 0, nominalV) && !poleOpen(during, 1, nominalV) && !poleOpen(during, 2, nominalV)
	})
}
