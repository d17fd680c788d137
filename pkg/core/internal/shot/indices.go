package shot

import (
	"math/cmplx"

	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/internal/estimate"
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
		index := estimate.Index(s.Case, states, section, s.RotatesACB())
		if cmplx.IsNaN(index) || cmplx.IsInf(index) {
			return nil
		}
		indices = append(indices, index)
	}
	return indices
}

// RotatesACB reports the rotation of the first view, after any mending.
func (s *Scene) RotatesACB() bool {
	r := &s.Case.Ends[0].Readings
	both := abc.State{V: r[estimate.Pre].X.V.Add(r[estimate.During].X.V), I: r[estimate.Pre].X.I}
	if !r[estimate.During].Knows(0) {
		both.V = both.I
	}
	return abc.Abs(both.V.Positive(true)) > abc.Abs(both.V.Positive(false))
}
