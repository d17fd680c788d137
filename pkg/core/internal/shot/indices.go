package shot

import (
	"math/cmplx"

	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/internal/estimate"
	"github.com/faultline/faultline/pkg/core/internal/tree"
)

// Indices returns each section's D_K from the change in the positive sequence, or nil unless every end is measured.
func (s *Scene) Indices() []complex128 {
	if !s.Case.Observed() || len(s.Views) < len(s.Case.Ends) {
		return nil
	}
	states := make([]abc.State, len(s.Case.Ends))
	for k := range states {
		// A varistor is not linear, so with a bank on the line the load cannot be taken off.
		if states[k] = change(&s.Case.Ends[k]); len(s.Case.Circuit.Tree.Line.SeriesCapacitors) > 0 {
			states[k] = s.Case.Ends[k].Readings[estimate.During].X
		}
	}
	var indices []complex128
	for section := range s.Case.Circuit.Tree.Sections() {
		index := SectionIndex(s.Case, states, section, s.RotatesACB())
		if cmplx.IsNaN(index) || cmplx.IsInf(index) {
			return nil
		}
		indices = append(indices, index)
	}
	return indices
}

// SectionIndex returns a section's D_K from the ends' states.
func SectionIndex(c *estimate.Case, states []abc.State, section int, acb bool) complex128 {
	lengthKm := c.Circuit.Tree.Edges[section].LengthKm
	from, _ := estimate.Sides(c, states, tree.Place{Edge: section})
	_, to := estimate.Sides(c, states, tree.Place{Edge: section, Km: lengthKm})
	return c.Circuit.Span(section).Wave().Index(lengthKm, from.V.Positive(acb), from.I.Positive(acb), to.V.Positive(acb), to.I.Positive(acb))
}

// RotatesACB reports the rotation of the first view, after any mending.
func (s *Scene) RotatesACB() bool {
	r := &s.Case.Ends[0].Readings
	both := abc.State{V: r[estimate.Pre].X.V.Add(r[estimate.During].X.V), I: r[estimate.Pre].X.I}
	if !r[estimate.During].Knows(0) {
		both.V = both.I
	}
	return cmplx.Abs(both.V.Positive(true)) > cmplx.Abs(both.V.Positive(false))
}
