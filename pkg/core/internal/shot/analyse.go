package shot

import (
	"cmp"
	"slices"

	"github.com/faultline/faultline/pkg/core/internal/estimate"
	"github.com/faultline/faultline/pkg/core/internal/tree"
	"github.com/faultline/faultline/pkg/core/phasor"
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
		trials[0].applyTo(views)
		a.Attempt, rivals = trials[0].Attempt, append(rivals, trials[1:]...)
		a.nameMistake(trials)
	}
	a.Sound = a.sound()
	a.judge(rivals)
	a.checkViews()
	return a
}

// Release hands the analysis's working memory on to later ones. Its solutions can give no Evidence after that.
func (a *Analysis) Release() {
	if a.Attempt != nil {
		a.Case.Circuit.Release()
	}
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

// Rescaled reports whether some ratio had to be solved for.
func (a *Analysis) Rescaled() bool {
	return a.Attempt != nil && slices.ContainsFunc(a.Views, func(v View) bool { return v.doubted != [6]bool{} })
}

// Closing reports whether the shot began with a pole of the line open.
func (a *Analysis) Closing() bool {
	return a.Attempt != nil && !a.Steady && a.anyPoleOpen(estimate.Pre)
}

// Live reports whether some end carried current in all three phases during the shot.
func (a *Analysis) Live() bool {
	return a.Attempt != nil && !a.Steady && a.anyEnd(func(end *estimate.End) bool {
		during, nominalV := &end.Readings[estimate.During], a.Case.Circuit.NominalV()
		return during.Knows(3) && !poleOpen(during, 0, nominalV) && !poleOpen(during, 1, nominalV) && !poleOpen(during, 2, nominalV)
	})
}
