package shot

import (
	"math/cmplx"

	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/internal/estimate"
	"github.com/faultline/faultline/pkg/core/internal/tree"
)

// Indices returns each section's D_K from the change in the positive sequence, or nil unless every end is measured.
func (s *Scene) Indices() []complex128 {
	if s.indices == nil {
		s.indices = s.workOutIndices()
	}
	return s.indices
}

func (s *Scene) workOutIndices() []complex128 {
	if !s.Case.Observed() || len(s.Views) < len(s.Case.Ends) {
		return nil
	}
	states := make([]abc.State, len(s.Case.Ends))
	for k := range states {
		// The load cannot be taken off when it was not healthy, or when a varistor makes the line nonlinear.
		if states[k] = change(&s.Case.Ends[k]); s.Case.Burning || len(s.Case.Circuit.Tree.Line.SeriesCapacitors) > 0 {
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
	span, lengthKm := c.Circuit.Span(section), c.Circuit.Tree.Edges[section].LengthKm
	sides := func(km float64) (from, to abc.State) {
		return estimate.Sides(c, states, tree.Place{Edge: section, Km: km})
	}
	from, _ := sides(0)
	_, to := sides(lengthKm)
	index := span.Wave().Index(lengthKm, from.V.Positive(acb), from.I.Positive(acb), to.V.Positive(acb), to.I.Positive(acb))
	if z := &span.ZOhmPerKm; z[0][1] == z[0][2] && z[0][1] == z[1][2] || cmplx.IsNaN(index) {
		return index
	}
	// The sequences of an untransposed section are coupled, so the closed form is only a start for Newton's method.
	for range 3 {
		near := max(0, min(1, real(index)))
		from, to = sides(near * lengthKm)
		slope := span.ZOhmPerKm.Apply(from.I.Add(to.I)).Positive(acb) * abc.Real(lengthKm)
		index = abc.Real(near) + from.V.Sub(to.V).Positive(acb)/slope
	}
	return index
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
