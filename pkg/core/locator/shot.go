package locator

import (
	"math"
	"slices"
	"time"

	"github.com/faultline/faultline/pkg/core/internal/estimate"
	"github.com/faultline/faultline/pkg/core/internal/incident"
	"github.com/faultline/faultline/pkg/core/internal/shot"
	"github.com/faultline/faultline/pkg/core/internal/tree"
	"github.com/faultline/faultline/pkg/core/network"
)

// shotResult puts one shot's analysis in the form of a result.
func shotResult(t *tree.Tree, s incident.Shot, a *shot.Analysis, options Options) Result {
	r := Result{
		Line: t.Line.ID, Time: s.Time.Round(time.Microsecond), Verdict: Verdict(a.Verdict), Reason: a.Reason,
		Ends: ends(a), Warnings: a.Warnings,
	}
	if len(a.Candidates) > 1 || a.Verdict == shot.Undetermined {
		for _, c := range a.Candidates {
			r.Candidates = append(r.Candidates, Candidate{t.Line.Sections[c.Edge].ID, metres(c.Km), metres(c.UncertaintyKm), round(c.Probability, 3)})
		}
	}
	if a.Verdict == shot.Internal {
		r.Location = location(t, a)
	}
	if options.Explain {
		r.Explanation = explain(t, a)
	}
	if options.Paper {
		r.usePaper(t, a)
	}
	if !options.Paper || a.Attempt == nil {
		r.addWaves(t, s.All(), a)
	}
	return r
}

func ends(a *shot.Analysis) []End {
	ends := []End{}
	for k := 0; a.Attempt != nil && k < len(a.Views); k++ {
		v := &a.Views[k]
		ends = append(ends, End{
			Node: v.Node, Station: v.Station, Device: v.Device, RecordID: v.RecordID, RecordedTime: v.Inception.Round(time.Microsecond),
			ClockOffsetS: round(a.ClockOffsetS(k), 7), Synchronised: string(v.Sync),
			FaultCurrentKA: round(a.Case.Ends[k].Readings[estimate.During].X.I.Max()/1e3, 4), ClearingTimeMs: round(v.ClearedS*1e3, 1),
		})
	}
	return ends
}

func location(t *tree.Tree, a *shot.Analysis) *Location {
	best := &a.Options[0]
	l := &Location{FaultType: string(a.Type), ResistanceOhm: new(round(best.ResistanceOhm, 4)), Method: a.Method()}
	if a.Case.Shapeless {
		l.FaultType, l.ResistanceOhm = "", nil
	}
	l.place(t, best.Place, a.UncertaintyKm)
	l.CableProbability = cableProbability(t, a)
	indices := make([]float64, t.Sections())
	for k := range indices {
		indices[k] = math.NaN()
	}
	for _, o := range a.Options {
		indices[o.Place.Edge] = o.FreeKm / t.Edges[o.Place.Edge].LengthKm
	}
	for k, index := range a.Indices() {
		indices[k] = real(index)
	}
	l.setIndices(t, indices)
	return l
}

func cableProbability(t *tree.Tree, a *shot.Analysis) float64 {
	return round(a.Spread.Share(func(section int) bool { return t.Line.Sections[section].Conductor.Kind == network.Cable }), 3)
}

// place fills in where the fault is.
func (l *Location) place(t *tree.Tree, p tree.Place, uncertaintyKm float64) {
	section := &t.Line.Sections[p.Edge]
	l.Section, l.SectionKind, l.SectionKm = section.ID, string(section.Conductor.Kind), min(section.LengthKm, round(p.Km, 5))
	l.UncertaintyKm, l.DistancesKm = metres(uncertaintyKm), map[string]float64{}
	l.Site = siteOf(t, tree.Place{Edge: p.Edge, Km: l.SectionKm}, uncertaintyKm)
	for _, terminal := range t.Line.Terminals {
		l.DistancesKm[terminal.Node] = round(t.FromNodeKm(t.Node(terminal.Node), p), 5)
	}
}

// setIndices records each section's D_K that is a number, and D_K,R from it. The reference end is where the first
// section starts if that is a terminal, and otherwise the first terminal.
func (l *Location) setIndices(t *tree.Tree, indices []float64) {
	reference := t.Edges[0].From
	if !slices.ContainsFunc(t.Line.Terminals, func(e network.Terminal) bool { return e.Node == t.Nodes[reference] }) {
		reference = t.Node(t.Line.Terminals[0].Node)
	}
	unitKm := 0.0
	t.Walk(reference, -1, func(_, via int) {
		if via >= 0 && unitKm == 0 {
			unitKm = t.Edges[via].LengthKm
		}
	})
	l.Indices, l.NormalisedIndices = map[string]float64{}, map[string]float64{}
	for k, index := range indices {
		if edge := t.Edges[k]; !math.IsNaN(index) && !math.IsInf(index, 0) {
			fromKm, toKm := t.NodesApartKm(reference, edge.From), t.NodesApartKm(reference, edge.To)
			id := t.Line.Sections[k].ID
			l.Indices[id], l.NormalisedIndices[id] = round(index, 7), round((fromKm+index*(toKm-fromKm))/unitKm, 7)
		}
	}
}

// round keeps results free of digits that mean nothing, and that could differ between processors.
func round(x float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	return math.Round(x*scale)/scale + 0
}

func metres(km float64) float64 { return round(km, 3) }
