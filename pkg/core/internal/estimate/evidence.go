package estimate

import (
	"math"
	"slices"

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
	// A constant is that of some sections, and a mutual one is shared out among the pairs AB, BC and CA.
	Sections []int
	Pairs    [3]float64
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
	v.naming = true
	v.linearise()
	if v.naming = false; !v.weigh(l) {
		return Evidence{}, false
	}
	count, errors, q := len(v.unknowns), len(v.lasting), &v.system
	v.triangulate(v.effects[lasting][:errors*v.equations])
	// With the unknowns eliminated, each row is one equation in the errors alone.
	e := Evidence{Errors: v.lasting, Rest: slices.Clone(q.column(count + errors)), Freedom: s.Freedom, Place: v.place}
	for n := range e.Rest {
		row := make([]float64, errors)
		for k := range row {
			row[k] = q.column(count + k)[n]
		}
		e.Rows = append(e.Rows, row)
	}
	if v.faulted() {
		top := q.top(count - 1)
		e.SigmaKm = 1 / top[count-1]
		e.ShiftKm = floats.ScaleTo(make([]float64, errors), -e.SigmaKm, top[count:count+errors])
		e.Place.Km -= e.SigmaKm * top[count+errors]
	}
	return e, !math.IsNaN(floats.Sum(e.Rest))
}
