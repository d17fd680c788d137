package estimate

import "github.com/faultline/faultline/pkg/core/internal/tree"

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
}

// Found is where a crew found the fault.
type Found struct {
	Place   tree.Place
	SigmaKm float64
}

// Evidence linearises the solution in the lasting errors. found, if given, must be on the solution's section.
func (s *Solution) Evidence(found *Found) (Evidence, bool) {
	v := s.solver
	l := s.level
	l[lasting] = 0
	if v.linearise(); !v.weigh(l) {
		return Evidence{}, false
	}
	count, errors := len(v.unknowns), len(v.lasting)
	v.assemble(errors, 1)
	for k := range errors {
		copy(v.row(count+k), v.effects[lasting][k*v.equations:][:v.equations])
	}
	if last := v.system.Cols - 1; found != nil {
		v.row(count - 1)[last], v.row(count + errors)[last] = 1/found.SigmaKm, (v.km-found.Place.Km)/found.SigmaKm
	}
	v.triangulate()
	e := Evidence{Errors: v.lasting}
	for column := count; column < min(v.system.Cols, v.system.Rows); column++ {
		row := make([]float64, errors)
		for k := column - count; k < errors; k++ {
			row[k] = v.row(count + k)[column]
		}
		e.Rows, e.Rest = append(e.Rows, row), append(e.Rest, v.row(count + errors)[column])
	}
	return e, true
}
