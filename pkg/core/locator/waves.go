package locator

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/faultline/faultline/pkg/core/internal/shot"
	"github.com/faultline/faultline/pkg/core/internal/tree"
	"github.com/faultline/faultline/pkg/core/internal/wavefront"
	"github.com/faultline/faultline/pkg/core/network"
	"github.com/faultline/faultline/pkg/core/phasor"
)

const byWaves = "travelling-wave"

// addWaves sets the travelling waves' answer beside the phasors', and keeps the better.
func (r *Result) addWaves(t *tree.Tree, observations []*phasor.Observation, a *shot.Analysis) {
	w := wavefront.Locate(t, observations)
	switch {
	case w != nil && a.Attempt == nil:
		r.judgeByWaves(t, w)
	case w != nil && len(a.Candidates) > 0:
		r.checkByWaves(t, w, a)
	case a.Attempt == nil && slices.ContainsFunc(observations, func(o *phasor.Observation) bool { return o.Front.Seen }):
		r.Verdict, r.Reason = Undetermined, "there are no phasors, and travelling waves need GPS time at two ends"
	}
	if w != nil && r.Explanation != nil {
		r.Explanation.Waves = &WaveExplanation{t.Line.Sections[w.Place.Edge].ID, round(w.Place.Km, 5), metres(2 * w.SigmaKm), map[string]float64{}}
		for _, o := range w.Used {
			r.Explanation.Waves.ArrivalsUs[o.Node] = round((o.Inception.Sub(w.Used[0].Inception).Seconds()+o.Front.ArrivalS-w.Used[0].Front.ArrivalS)*1e6, 2)
		}
	}
}

// judgeByWaves gives the verdict when there is nothing but fronts.
func (r *Result) judgeByWaves(t *tree.Tree, w *wavefront.Answer) {
	for _, o := range w.Used {
		r.Ends = append(r.Ends, End{Node: o.Node, Station: o.Station, Device: o.Device, RecordID: o.RecordID, RecordedTime: o.Inception, Synchronised: string(shot.ByGPS)})
	}
	r.Verdict, r.Reason = Undetermined, ""
	switch {
	case !w.Consistent:
		r.Reason = "the travelling waves' arrival times fit no place on the line: check the clocks and the line's length"
		return
	case w.Direction == wavefront.Outside && (w.AtEdge || t.Line.Coupled):
		r.Verdict = External
		return
	case w.Direction == wavefront.Outside:
		r.Reason = "the travelling waves' times put the fault on the line, but their polarity puts it outside: check the current transformers"
	case w.Direction == wavefront.Unknown && t.Line.Coupled:
		r.Reason = "without currents, travelling waves cannot tell this line from the one beside it"
	case w.AtEdge && (w.Direction == wavefront.Unknown || len(t.Line.Taps) > 0 || len(w.Used) < leaves(t)):
		r.Reason = "the travelling waves came from an end or a branch of the line, and cannot say from how far beyond"
	default:
		r.Verdict, r.Location = Internal, &Location{FaultType: string(w.Type)}
		r.placeByWaves(t, w)
		r.Warnings = append(r.Warnings, "The fault's type was read from its travelling waves alone, and may be wrong.")
		return
	}
	r.Candidates = []Candidate{{t.Line.Sections[w.Place.Edge].ID, metres(w.Place.Km), metres(2 * w.SigmaKm), 1}}
}

func leaves(t *tree.Tree) (count int) {
	for _, edges := range t.At {
		if len(edges) == 1 {
			count++
		}
	}
	return count
}

// checkByWaves takes the waves' place if the phasors bear it out and it is the surer.
func (r *Result) checkByWaves(t *tree.Tree, w *wavefront.Answer, a *shot.Analysis) {
	// Two answers that each hold 95 times in 100 are within half as much again of each other nearly always.
	agrees := slices.ContainsFunc(a.Candidates, func(c shot.Candidate) bool {
		return t.ApartKm(c.Place, w.Place) <= 1.5*(c.UncertaintyKm+2*w.SigmaKm)
	})
	switch {
	case w.AtEdge && !(agrees && len(w.Used) == leaves(t)):
		// The waves say only that the fault is at or beyond that point.
	case !w.Consistent || !agrees:
		r.Warnings = append(r.Warnings, fmt.Sprintf(
			"The travelling waves point to %.2f km on %s, which the phasors rule out; check the clocks and the waves' speed.", w.Place.Km, t.Line.Sections[w.Place.Edge].ID))
	case 2*w.SigmaKm < a.UncertaintyKm:
		if r.Location == nil {
			r.Location = &Location{FaultType: string(a.Type)}
		}
		r.Verdict, r.Reason, r.Candidates = Internal, "", nil
		r.placeByWaves(t, w)
	}
}

func (l *Location) placeByWaves(t *tree.Tree, w *wavefront.Answer) {
	l.Method = byWaves
	l.place(t, w.Place, 2*w.SigmaKm)
	var inCable, onLine float64
	normal := distuv.Normal{Sigma: w.SigmaKm}
	for k, section := range t.Line.Sections {
		near, far := t.ApartKm(w.Place, tree.Place{Edge: k}), t.ApartKm(w.Place, tree.Place{Edge: k, Km: section.LengthKm})
		if k == w.Place.Edge {
			near = -near
		}
		share := normal.CDF(max(near, far)) - normal.CDF(min(near, far))
		if onLine += share; section.Conductor.Kind == network.Cable {
			inCable += share
		}
	}
	l.CableProbability = round(inCable/onLine, 3)
}
