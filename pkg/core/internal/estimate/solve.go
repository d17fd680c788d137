package estimate

import (
	"math"
	"slices"
	"sync"

	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/internal/tree"
)

// level says how large each class of error is supposed to be, as a share of its standard size.
type level [classes]float64

// solver fits a model by Gauss-Newton steps, with the equations weighed by their errors' covariance.
type solver struct {
	errorModel
	covariances [classes][]float64
	whitener    cholesky // of the covariance at the present level
	logDet      float64  // of that covariance

	jacobian []float64 // its columns and then the residuals; empty once the unknowns have moved
	system   squares
	step     []float64

	// nearlyLinear says that only the place, the drops and the clocks' angles are unknown.
	nearlyLinear bool
	settledAt    level // where the unknowns are known to be settled, if anywhere
	settled      fit
}

// fit is the outcome of solving at one level.
type fit struct {
	chiSquare float64
	// logDet completes −2·log of the evidence for the level: wider errors explain more, and so predict less.
	logDet float64
	// The best place and its standard error. It may lie beyond the section, where the model's own place does not.
	km, sigmaKm float64
}

// cost is −2·log of the evidence for the level.
func (f fit) cost() float64 { return f.chiSquare + f.logDet }

// idle keeps solvers for their memory alone: nothing that one holds is read before it is written again.
var idle = sync.Pool{New: func() any { return &solver{} }}

func newSolver(c *Case, states int, place tree.Place, fault abc.FaultType) *solver {
	s := idle.Get().(*solver)
	s.reset(c, states, place, fault)
	s.nearlyLinear = !slices.ContainsFunc(s.unknowns, func(u unknown) bool { return u.kind < clockAngle || u.kind == logGain })
	return s
}

func (s *solver) release() {
	s.Case = nil
	idle.Put(s)
}

// linearise works out the errors at the present unknowns.
func (s *solver) linearise() {
	s.listErrors()
	n := s.equations
	for c := range classes {
		for len(s.effects[c])%(4*n) != 0 {
			s.addToRow(c, 0, 0)
		}
		s.covariances[c] = zeroed(s.covariances[c], n*n)
		addSquares(s.covariances[c], n, s.effects[c])
	}
	s.freezeSources()
}

func (s *solver) freezeSources() {
	for n := range s.sources {
		source := &s.sources[n]
		source.freeze(s.changeAt(source.end), s.Circuit.NominalV())
	}
	s.jacobian, s.settledAt = s.jacobian[:0], level{}
}

// weigh factors the covariance at a level.
func (s *solver) weigh(l level) bool {
	n, floorV := s.equations, 1e-8*s.Circuit.NominalV()
	s.whitener.n, s.whitener.l = n, zeroed(s.whitener.l, n*n)
	for c := range l {
		l[c] *= l[c]
	}
	for i := range n {
		row := s.whitener.l[i*n:][:i+1]
		of := func(c class) []float64 { return s.covariances[c][i*n:][:len(row)] }
		a, b, c := of(certain), of(passing), of(lasting)
		for j := range row {
			row[j] = l[certain]*a[j] + l[passing]*b[j] + l[lasting]*c[j]
		}
		row[i] += l[reactive] * of(reactive)[i] // each of those errors is in one equation alone
		// The floors are rounding: of this sum, and of single-precision samples.
		row[i] += 1e-12*row[i] + floorV*floorV
	}
	s.logDet = s.whitener.factor()
	for k := range s.sources {
		s.logDet += s.sources[k].logDet()
	}
	return finite(s.logDet)
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// triangulate weighs the equations and eliminates the unknowns from them. Some errors' effects may be carried along,
// as more columns between the unknowns' and the residuals.
func (s *solver) triangulate(effects []float64) {
	count, extra, rows, q := len(s.unknowns), len(effects)/s.equations, s.rows(), &s.system
	if len(s.jacobian) == 0 {
		s.jacobian = zeroed(s.jacobian, (count+1)*rows)
		s.differentiate(s.jacobian)
	}
	last := count + extra
	q.reset(count, last+1, rows)
	copy(q.columns, s.jacobian[:count*rows])
	for k := range extra {
		copy(q.column(count+k), effects[k*s.equations:][:s.equations])
	}
	copy(q.column(last), s.jacobian[count*rows:])
	for k := 0; k <= last; k += 2 {
		s.whitener.solve(q.column(k)[:s.equations], q.column(min(k+1, last))[:s.equations])
	}
	for k := range s.unknowns {
		u := &s.unknowns[k]
		q.top(k)[k], q.top(k)[last] = 1/u.spread, u.moved/u.spread
		q.eliminate(k)
	}
}

// plan works out a step that keeps the place within its section, and the fit that it promises. It returns the step's
// length in standard deviations.
func (s *solver) plan() (f fit, length float64) {
	s.triangulate(nil)
	count := len(s.unknowns)
	s.step = zeroed(s.step, count)
	var pivots logProduct
	for k := count - 1; k >= 0; k-- {
		top := s.system.top(k)
		pivot, rest := top[k], dot(top[k+1:count], s.step[k+1:])
		s.step[k] = -(top[count] + rest) / pivot
		if s.unknowns[k].kind == placeKm {
			f.km, f.sigmaKm = s.km+s.step[k], 1/pivot
			if s.step[k] = max(0, min(s.Circuit.Tree.Edges[s.place.Edge].LengthKm, f.km)) - s.km; s.loose {
				s.step[k] = 0
			}
		}
		pivots.times(pivot)
		length += (pivot*s.step[k] + rest) * (pivot*s.step[k] + rest)
	}
	left := s.system.column(count)
	f.chiSquare, f.logDet = dot(left, left), s.logDet+2*pivots.log()
	return f, math.Sqrt(length)
}

// advance takes the step that was planned.
func (s *solver) advance() {
	for k, step := range s.step {
		s.move(&s.unknowns[k], step)
	}
	s.jacobian = s.jacobian[:0]
}

func (s *solver) failed() fit { return fit{chiSquare: math.Inf(1), km: s.km, sigmaKm: 1} }

// converge steps at a level until the unknowns settle. A fit that fails has an infinite misfit.
func (s *solver) converge(l level) (f fit) {
	if s.settledAt == l {
		return s.settled
	}
	failed := s.failed()
	if s.settledAt = (level{}); !s.weigh(l) {
		return failed
	}
	const mostSteps = 8
	var length float64
	for range mostSteps {
		if f, length = s.plan(); !finite(length + f.chiSquare + f.logDet + f.km) {
			return failed
		}
		last := s.loose || length < s.lastStep()
		if s.advance(); last {
			s.settledAt, s.settled = l, f
			return f
		}
	}
	// Still moving, so the misfit that the last step promised has not been reached.
	f.chiSquare += length * length
	return f
}

// lastStep is the length under which the planned step needs no other after it. The next would be of the order of
// its square times a tolerance, unless it meets a bound or the currents that the fit rests on are themselves unknown.
func (s *solver) lastStep() float64 {
	bounded := false
	for k, u := range s.unknowns {
		bounded = bounded || u.kind == resistiveDrop && (s.dropsV[u.index] < 0) != (s.dropsV[u.index]+s.step[k] < 0)
	}
	if s.nearlyLinear && !bounded {
		return 1
	}
	return 0.05
}

// foresee returns the fit that converge would give at another level. Where the equations are nearly linear, one
// step tells that, and need not be taken.
func (s *solver) foresee(l level) fit {
	if !s.nearlyLinear {
		return s.converge(l)
	}
	if s.weigh(l) {
		if f, length := s.plan(); finite(length + f.chiSquare + f.logDet + f.km) {
			return f
		}
	}
	return s.failed()
}
