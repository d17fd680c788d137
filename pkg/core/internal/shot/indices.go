package shot

import (
	"math/cmplx"

	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/internal/estimate"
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
	return SectionIndices(s.Case, states, s.rotatesACB())
}

// SectionIndices returns each section's D_K from the ends' states, or nil if one is indefinite.
func SectionIndices(c *estimate.Case, states []abc.State, acb bool) (indices []complex128) {
	for section := range c.Circuit.Tree.Sections() {
		from, to := estimate.Sides(c, states, section)
		index := c.Circuit.Span(section).Wave().Index(c.Circuit.Tree.Edges[section].LengthKm,
			from.V.Positive(acb), from.I.Positive(acb), to.V.Positive(acb), to.I.Positive(acb))
		if cmplx.IsNaN(index) || cmplx.IsInf(index) {
			return nil
		}
		indices = append(indices, index)
	}
	return indices
}

// rotatesACB reports the rotation of the first view, after any mending.
func (s *Scene) rotatesACB() bool {
	r := &s.Case.Ends[0].Readings
	both := abc.State{V: r[estimate.Pre].X.V.Add(r[estimate.During].X.V), I: r[estimate.Pre].X.I}
	if !r[estimate.During].Knows(0) {
		both.V = both.I
	}
	return cmplx.Abs(both.V.Positive(true)) > cmplx.Abs(both.V.Positive(false))
}
