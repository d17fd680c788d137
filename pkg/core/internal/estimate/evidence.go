package estimate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/faultline/faultline/pkg/core/internal/tree"
)

// Kind is a sort of lasting error.
type Kind int

// The kinds: a stretch's constants in percent, and a terminal's ratio in percent and angle in degrees.
const (
	R Kind = iota
	X
	C
	R0
	X0
	C0
	MutualX
	MutualC
	Ratio
	Angle
)

// Lasting names an error that is the same in every event on a line.
type Lasting struct {
	Kind Kind
	// A constant is that of some sections, and a mutual one that of a pair of phases: AB, BC or CA.
	Sections []int
	Pair     int
	// A ratio or angle is that of some of a terminal's signals.
	Terminal int
	Signals  []int

	Sigma float64 // its standard deviation before calibration, in the kind's unit
}

// Evidence is what one event says of its line's lasting errors. With those errors e, each in units of its Sigma,
// the event's misfit is Σ (Rows[k]·e + Rest[k])², whatever was unknown about the event itself.
type Evidence struct {
	Errors []Lasting
	Rows   [][]float64
	Rest   []float64
	// Freedom is what that misfit should be, once the errors are known.
	Freedom int
	// A fault's place is Place.Km + ShiftKm·e, and may lie off its section. SigmaKm is its standard error when e is
	// known, and is zero for a healthy line.
	Place   tree.Place
	ShiftKm []float64
	SigmaKm float64
}

// Evidence linearises the solution in the lasting errors. It fails if the equations cannot be weighed.
func (s *Solution) Evidence() (Evidence, bool) {
	v := s.solver
	l := s.level
	l[lasting] = 0
	if v.linearise(); !v.weigh(l) {
		return Evidence{}, false
	}
	count, errors := len(v.unknowns), len(v.lasting)
	v.assemble(errors)
	for k := range errors {
		copy(v.row(count+k), v.effects[lasting][k*v.equations:][:v.equations])
	}
	v.triangulate()
	// Each column of the triangle is one equation, in the unknowns from its own onwards and then the errors.
	equation := func(column int, scale float64) (row []float64, rest float64) {
		row = make([]float64, errors)
		for k := max(0, column-count); k < errors; k++ {
			row[k] = scale * v.row(count + k)[column]
		}
		return row, scale * v.row(count + errors)[column]
	}
	e := Evidence{Errors: v.lasting, Freedom: s.Freedom, Place: v.place}
	for column := count; column < min(v.system.Cols, v.system.Rows); column++ {
		row, rest := equation(column, 1)
		e.Rows, e.Rest = append(e.Rows, row), append(e.Rest, rest)
	}
	if v.faulted() {
		pivot := v.row(count - 1)[count-1]
		var stepKm float64
		e.ShiftKm, stepKm = equation(count-1, -1/pivot)
		e.Place.Km, e.SigmaKm = e.Place.Km+stepKm, 1/math.Abs(pivot)
	}
	return e, !math.IsNaN(floats.Sum(e.Rest))
}
