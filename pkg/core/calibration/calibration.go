// Package calibration learns a line's constants and its instruments' errors from its records and from patrols.
//
// It uses the locator's own model of errors. Each record of load, each external fault and each fault on the line
// leaves a misfit that is linear in the lasting errors; a crew's finding adds the distance by which the locator
// missed. The errors are the most probable ones given those and the line's tolerances, so they stay near the book
// where the evidence is thin.
package calibration

import (
	"slices"
	"time"

	"github.com/faultline/faultline/pkg/core/internal/incident"
	"github.com/faultline/faultline/pkg/core/internal/shot"
	"github.com/faultline/faultline/pkg/core/internal/tree"
	"github.com/faultline/faultline/pkg/core/network"
	"github.com/faultline/faultline/pkg/core/phasor"
)

// Finding is where a crew found a fault.
type Finding struct {
	Time      time.Time // of the located fault that it belongs to
	Section   string
	SectionKm float64
}

// Outcome is a calibrated line, and how well it does.
type Outcome struct {
	// Line is a copy with its corrections and tolerance scale set. Any earlier calibration is replaced, not built upon.
	Line *network.Line
	// The shots that were used: faults on the line, and everything else.
	Faults, Others int
	Checks         []Check // in the order of the findings that belong to a located fault
}

// Check is the error at one finding.
type Check struct {
	Finding
	BeforeKm float64 // with the line as it was given
	AfterKm  float64 // with a calibration that did not use this finding
	// Rejected says that the finding is at odds with the records and the other findings, and was left out.
	Rejected bool
}

// Calibrate learns one line. With no usable record it returns the line as it was.
func Calibrate(line *network.Line, observations []phasor.Observation, findings []Finding) Outcome {
	book := corrected(line, nil, nil)
	t := tree.New(book)
	var events []*event
	for _, in := range incident.Group(t, observations) {
		for _, s := range in.Shots {
			events = append(events, &event{time: s.Time, observations: s.Best()})
		}
	}
	found := attach(t, events, findings)

	// The model is linear in the errors only to first order, so the fit is repeated about its own result.
	f, current := &fit{}, book
	for range 3 {
		f.linearise(tree.New(current), events)
		if len(f.events) == 0 {
			return Outcome{Line: line}
		}
		f.solveRobustly()
		current = corrected(book, f.errors, f.sizes)
	}
	current.ToleranceScale = f.toleranceScale()

	outcome := Outcome{Line: current, Checks: f.check(line, current.ToleranceScale, found)}
	for _, e := range f.events {
		if e.evidence.SigmaKm > 0 {
			outcome.Faults++
		} else {
			outcome.Others++
		}
	}
	return outcome
}

// attach gives each finding to the shot at its time, and returns those shots.
func attach(t *tree.Tree, events []*event, findings []Finding) (found []*event) {
	for k, finding := range findings {
		section := slices.IndexFunc(t.Line.Sections, func(s network.Section) bool { return s.ID == finding.Section })
		at := slices.IndexFunc(events, func(e *event) bool { return e.time.Sub(finding.Time).Abs() < time.Millisecond })
		if section >= 0 && at >= 0 && events[at].finding == nil {
			events[at].finding, events[at].place = &findings[k], tree.Place{Edge: section, Km: finding.SectionKm}
			found = append(found, events[at])
		}
	}
	return found
}

// check locates each found fault again with a calibration that left its finding out, five folds in all.
func (f *fit) check(given *network.Line, toleranceScale float64, found []*event) (checks []Check) {
	const folds = 5
	missKm := func(t *tree.Tree, e *event) (float64, bool) {
		a := shot.Analyse(t, e.observations)
		if len(a.Candidates) == 0 {
			return 0, false
		}
		return t.ApartKm(a.Candidates[0].Place, e.place), true
	}
	before := tree.New(given)
	var after []*tree.Tree
	for fold := range min(folds, len(found)) {
		sizes, _ := f.solve(func(e *event) bool { return !e.rejected && slices.Index(found, e)%folds != fold })
		line := corrected(given, f.errors, sizes)
		line.ToleranceScale = toleranceScale
		after = append(after, tree.New(line))
	}
	for k, e := range found {
		beforeKm, locatedBefore := missKm(before, e)
		if afterKm, locatedAfter := missKm(after[k%folds], e); locatedBefore && locatedAfter {
			checks = append(checks, Check{Finding: *e.finding, BeforeKm: beforeKm, AfterKm: afterKm, Rejected: e.rejected})
		}
	}
	return checks
}
