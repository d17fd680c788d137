package locator

import (
	"slices"
	"time"

	"github.com/faultline/faultline/pkg/core/internal/incident"
	"github.com/faultline/faultline/pkg/core/internal/parallel"
	"github.com/faultline/faultline/pkg/core/internal/shot"
	"github.com/faultline/faultline/pkg/core/internal/tree"
	"github.com/faultline/faultline/pkg/core/network"
	"github.com/faultline/faultline/pkg/core/phasor"
)

// Options adjusts Locate. The zero value gives the best answer.
type Options struct {
	// Paper takes the place from the method of the paper for the line's shape, as published.
	Paper bool
	// Explain fills in each result's Explanation.
	Explain bool
	// Progress, if set, is called from any goroutine with the number of observations just finished.
	Progress func(observations int)
}

// Locate returns a result for each incident among a line's observations, in time order.
// The observations' order makes no difference, and of a record that is repeated the first path is kept.
func Locate(line *network.Line, observations []phasor.Observation, options Options) []Result {
	t := tree.New(line)
	incidents := incident.Group(t, observations)
	results := make([]Result, len(incidents))
	parallel.Each(len(incidents), func(k int) { results[k] = describe(t, &incidents[k], options) })
	slices.SortStableFunc(results, func(a, b Result) int { return a.Time.Compare(b.Time) })
	return results
}

// describe works out each shot of an incident, and gives the result of the first that is on the line.
func describe(t *tree.Tree, in *incident.Incident, options Options) Result {
	var results []Result
	var analyses []*shot.Analysis
	var all []*phasor.Observation
	for _, s := range in.Shots {
		analysis := shot.Analyse(t, s.Best())
		results, analyses = append(results, shotResult(t, s, analysis, options)), append(analyses, analysis)
		analysis.Release()
		all = append(all, s.All()...)
	}
	main := 0
	for k := range results {
		if weight(results[k].Verdict) > weight(results[main].Verdict) || flashesOver(&results[main], &results[k]) {
			main = k
		}
	}
	r := results[main]
	r.Warnings = append(append([]string{}, in.Warnings...), r.Warnings...)
	for k, other := range results {
		if analyses[k].Steady && other.Verdict == NoFault && k != main {
			continue
		}
		entry := Shot{Time: other.Time, Verdict: other.Verdict}
		if other.Location != nil {
			entry.FaultType = other.FaultType
		}
		r.Shots = append(r.Shots, entry)
	}
	if r.Verdict == Internal && r.tripped() {
		r.Reclose = reclose(analyses[main+1:])
	}
	r.listRecords(all)
	if options.Progress != nil {
		options.Progress(len(all))
	}
	return r
}

// flashesOver reports whether a shot was only the leakage before a later one: nothing tripped between them, they
// are within the time that back-up protection takes, and the later one gives a much surer place.
func flashesOver(first, later *Result) bool {
	return first.Location != nil && later.Location != nil && !first.tripped() &&
		later.Time.Sub(first.Time) < 2*time.Second && later.UncertaintyKm < first.UncertaintyKm/2
}

func (r *Result) tripped() bool {
	return slices.ContainsFunc(r.Ends, func(e End) bool { return e.ClearingTimeMs > 0 })
}

// reclose reads the shots that follow a trip.
func reclose(later []*shot.Analysis) (outcome Reclose) {
	for _, a := range later {
		switch {
		case len(a.Candidates) > 0 && a.Closing():
			outcome = RecloseFailed
		case a.Verdict == shot.NoFault && a.Live():
			outcome = RecloseHeld
		}
	}
	return outcome
}

// weight ranks verdicts by how much they matter to the line's crew.
func weight(v Verdict) int {
	return slices.Index([]Verdict{NoFault, External, Undetermined, Internal}, v)
}

func (r *Result) listRecords(all []*phasor.Observation) {
	slices.SortStableFunc(all, func(a, b *phasor.Observation) int { return a.Terminal - b.Terminal })
	for _, o := range all {
		if !slices.Contains(r.RecordIDs, o.RecordID) {
			r.Records, r.RecordIDs = append(r.Records, o.Path), append(r.RecordIDs, o.RecordID)
		}
		for _, warning := range o.Warnings {
			if text := shot.Device(o) + ": " + warning + "."; !slices.Contains(r.Warnings, text) {
				r.Warnings = append(r.Warnings, text)
			}
		}
	}
}
