package calibration

import (
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/faultline/faultline/pkg/core/internal/estimate"
	"github.com/faultline/faultline/pkg/core/internal/parallel"
	"github.com/faultline/faultline/pkg/core/internal/tree"
)

// fit holds a line's lasting errors, their sizes in standard deviations, and the events that speak of them.
type fit struct {
	errors    []estimate.Lasting
	sizes     []float64
	precision *mat.Cholesky // of the sizes, given all the evidence
	events    []*event
}

// linearise examines the events on a line that has the present sizes applied.
func (f *fit) linearise(t *tree.Tree, events []*event) {
	useful := make([]bool, len(events))
	parallel.Each(len(events), func(k int) { useful[k] = events[k].examine(t) })
	f.events = nil
	var columns [][]int
	for k, e := range events {
		if useful[k] {
			f.events, columns = append(f.events, e), append(columns, f.columns(e.evidence.Errors))
		}
	}
	for k, e := range f.events {
		e.spread(columns[k], f.sizes)
	}
}

// columns returns the position of each error among the fit's, adding those that are new.
func (f *fit) columns(errors []estimate.Lasting) (columns []int) {
	for _, e := range errors {
		column := slices.IndexFunc(f.errors, func(known estimate.Lasting) bool { return known.Kind == e.Kind && reflect.DeepEqual(known, e) })
		if column < 0 {
			column, f.errors, f.sizes = len(f.errors), append(f.errors, e), append(f.sizes, 0)
		}
		columns = append(columns, column)
	}
	return columns
}

// solve returns the most probable sizes given all records, and the findings that pass a test.
func (f *fit) solve(counts func(*event) bool) ([]float64, *mat.Cholesky) {
	n := len(f.errors)
	normal, right := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
	for k := range n {
		normal.SetSym(k, k, 1) // the tolerances
	}
	var pull mat.VecDense
	for _, e := range f.events {
		normal.SymRankK(normal, e.weight, e.rows.T())
		pull.MulVec(e.rows.T(), e.rest)
		right.AddScaledVec(right, -e.weight, &pull)
		if e.hasFinding() && counts(e) {
			weight := e.weight / math.Pow(e.missSigmaKm(), 2)
			normal.SymRankOne(normal, weight, e.shiftKm)
			right.AddScaledVec(right, weight*(e.place.Km-e.km), e.shiftKm)
		}
	}
	precision, sizes := &mat.Cholesky{}, mat.NewVecDense(n, nil)
	precision.Factorize(normal) // the identity plus squares is always positive definite
	_ = precision.SolveVecTo(sizes, right)
	return sizes.RawVector().Data, precision
}

// solveRobustly solves with less weight on records that fit badly, and without the findings that the rest contradict.
func (f *fit) solveRobustly() {
	for _, e := range f.events {
		e.weight, e.rejected = 1, e.finding != nil
	}
	accepted := func(e *event) bool { return !e.rejected }
	for range 4 {
		f.sizes, f.precision = f.solve(accepted)
		sizes := mat.NewVecDense(len(f.sizes), f.sizes)
		for _, e := range f.events {
			// Past twice its expected misfit an event has some trouble of its own, and its pull fades away.
			e.weight = min(1, math.Pow(2*float64(e.evidence.Freedom+3)/e.misfit(sizes), 2))
		}
	}
	// Findings are let in one by one, the least surprising first, so that a wrong one cannot vouch for itself.
	for {
		const mostSurprise = 4
		var next *event
		least := float64(mostSurprise)
		for _, e := range f.events {
			if e.rejected && e.hasFinding() {
				if surprise := f.surprise(e); surprise < least {
					next, least = e, surprise
				}
			}
		}
		if next == nil {
			return
		}
		f.admit(next)
	}
}

// surprise is how many standard deviations a finding that is not yet used lies from the located place.
func (f *fit) surprise(e *event) float64 {
	missKm := e.km + mat.Dot(e.shiftKm, mat.NewVecDense(len(f.sizes), f.sizes)) - e.place.Km
	return math.Abs(missKm) / math.Sqrt(math.Pow(e.missSigmaKm(), 2)/e.weight+spreadBy(f.precision, e.shiftKm))
}

// admit adds a finding to the solution, by a rank-one update.
func (f *fit) admit(e *event) {
	e.rejected = false
	weight, sizes := e.weight/math.Pow(e.missSigmaKm(), 2), mat.NewVecDense(len(f.sizes), f.sizes)
	missKm := e.place.Km - e.km - mat.Dot(e.shiftKm, sizes)
	f.precision.SymRankOne(f.precision, weight, e.shiftKm)
	var gain mat.VecDense
	_ = f.precision.SolveVecTo(&gain, e.shiftKm)
	sizes.AddScaledVec(sizes, weight*missKm, &gain)
}

// spreadBy returns the variance of shift·sizes.
func spreadBy(precision *mat.Cholesky, shift *mat.VecDense) float64 {
	var solved mat.VecDense
	_ = precision.SolveVecTo(&solved, shift)
	return mat.Dot(shift, &solved)
}

// toleranceScale returns the one factor on the tolerances under which the locator gives its faults, on average,
// the uncertainty that the calibration has truly left. Lines change with the seasons, so it is never under a tenth.
func (f *fit) toleranceScale() float64 {
	const most = 50 // faults that the average is taken over
	faults := slices.DeleteFunc(slices.Clone(f.events), func(e *event) bool { return e.evidence.SigmaKm == 0 })
	faults = faults[max(0, len(faults)-most):]
	low, high := 0.1, 1.0
	for k := 0; k < 7 && len(faults) > 0; k++ {
		scale, excess := math.Sqrt(low*high), 0.0
		for _, e := range faults {
			// What the locator would have: the scaled tolerances, and this event's own records.
			normal := &mat.SymDense{}
			normal.SymOuterK(1, e.rows.T())
			for n := range f.errors {
				normal.SetSym(n, n, normal.At(n, n)+1/(scale*scale))
			}
			var alone mat.Cholesky
			alone.Factorize(normal)
			own := e.evidence.SigmaKm * e.evidence.SigmaKm
			excess += (own+spreadBy(f.precision, e.shiftKm))/(own+spreadBy(&alone, e.shiftKm)) - 1
		}
		if excess > 0 {
			low = scale
		} else {
			high = scale
		}
	}
	return high
}
