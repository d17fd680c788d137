package estimate

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// level says how large each class of error is supposed to be, as a share of its standard size.
type level [classes]float64

// solver fits a model by Gauss-Newton steps, with the equations weighed by their errors' covariance.
type solver struct {
	*model
	errorModel
	covariances [classes][]float64
	whitener    blas64.Triangular // U, where UᵀU is the covariance at the present level
	logDet      float64           // of that covariance

	// system holds the Jacobian's columns and then the residuals, each as a row.
	system     blas64.General
	tau, work  []float64
	step, rows []float64
}

// fit is the outcome of solving at one level.
type fit struct {
	chiSquare float64
	// logDet completes −2·log of the evidence for the level: wider errors explain more, and so predict less.
	logDet float64
	// The best place and its standard error. It may lie beyond the section, where the model's own place does not.
	km, sigmaKm float64
}

// linearise works out the errors at the present unknowns.
func (s *solver) linearise() {
	s.errorModel = s.errors()
	n := s.equations
	for c, effects := range s.effects {
		s.covariances[c] = make([]float64, n*n)
		if len(effects) > 0 {
			blas64.Syrk(blas.Trans, 1, blas64.General{Rows: len(effects) / n, Cols: n, Stride: n, Data: effects},
				0, blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: s.covariances[c]})
		}
	}
	s.freezeSources()
}

func (s *solver) freezeSources() {
	for n := range s.sources {
		source := &s.sources[n]
		source.freeze(s.values[During][source.end].Sub(s.values[Pre][source.end]), s.Circuit.NominalV())
	}
}

// weigh factors the covariance at a level.
func (s *solver) weigh(l level) bool {
	n := s.equations
	sum := make([]float64, n*n)
	for c, covariance := range s.covariances {
		for k, value := range covariance {
			sum[k] += l[c] * l[c] * value
		}
	}
	for k := range n {
		// The floors are rounding: of single-precision samples, and of this sum.
		sum[k*n+k] += 1e-12*sum[k*n+k] + math.Pow(1e-8*s.Circuit.NominalV(), 2)
	}
	var ok bool
	s.whitener, ok = lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: sum})
	s.logDet = 0
	for k := range n {
		s.logDet += 2 * math.Log(sum[k*n+k])
	}
	for k := range s.sources {
		s.logDet += s.sources[k].logDet()
	}
	return ok && !math.IsNaN(s.logDet)
}

// assemble fills the system, with extra empty rows between the Jacobian and the residuals.
func (s *solver) assemble(extraRows int) {
	s.rows = s.beliefs(s.evaluate(s.rows[:0]))
	count, measured := len(s.unknowns), len(s.rows)
	rows, columns := count+extraRows+1, measured+count
	if s.system.Rows != rows || s.system.Cols != columns {
		s.system = blas64.General{Rows: rows, Cols: columns, Stride: columns, Data: make([]float64, rows*columns)}
	}
	clear(s.system.Data)
	residuals := s.row(rows - 1)
	copy(residuals, s.rows)
	for k, u := range s.unknowns {
		value, delta := u.get(), 1e-8*u.spread
		u.set(value + delta)
		row := s.row(k)
		s.beliefs(s.evaluate(row[:0]))
		u.set(value)
		for n := range measured {
			row[n] = (row[n] - residuals[n]) / delta
		}
		row[measured+k], residuals[measured+k] = 1/u.spread, (value-u.start)/u.spread
	}
}

func (s *solver) row(k int) []float64 { return s.system.Data[k*s.system.Cols:][:s.system.Cols] }

// triangulate weighs the system and reduces it to a lower triangle, which has the same sums of squares.
func (s *solver) triangulate() {
	equations := s.system
	equations.Cols = s.equations
	blas64.Trsm(blas.Right, blas.NoTrans, 1, s.whitener, equations)
	if size := min(s.system.Rows, s.system.Cols); len(s.tau) != size {
		s.tau, s.work = make([]float64, size), make([]float64, s.system.Rows)
	}
	lapack64.Gelqf(s.system, s.tau, s.work, len(s.work))
}

// advance takes one step, keeping the place within its section. It returns the step's length in standard deviations.
func (s *solver) advance() (f fit, length float64) {
	s.assemble(0)
	s.triangulate()
	count := len(s.unknowns)
	residuals := s.row(count)
	f = fit{chiSquare: residuals[count] * residuals[count], logDet: s.logDet}
	s.step = append(s.step[:0], make([]float64, count)...)
	for k := count - 1; k >= 0; k-- {
		pivot, rest := s.row(k)[k], 0.0
		for later := k + 1; later < count; later++ {
			rest += s.row(later)[k] * s.step[later]
		}
		s.step[k] = -(residuals[k] + rest) / pivot
		if s.faulted() && k == count-1 {
			f.km, f.sigmaKm = s.km+s.step[k], 1/math.Abs(pivot)
			if s.step[k] = max(0, min(s.Circuit.Tree.Edges[s.place.Edge].LengthKm, f.km)) - s.km; s.loose {
				s.step[k] = 0
			}
		}
		f.logDet += 2 * math.Log(math.Abs(pivot))
		length = math.Hypot(length, pivot*s.step[k]+rest)
	}
	if sum := floats.Sum(s.step); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return fit{chiSquare: math.NaN()}, 0
	}
	for k, u := range s.unknowns {
		u.set(u.get() + s.step[k])
	}
	return f, length
}

// converge steps at a level until the unknowns settle. A fit that fails has an infinite misfit.
func (s *solver) converge(l level) (f fit) {
	failed := fit{chiSquare: math.Inf(1), km: s.km, sigmaKm: 1}
	if !s.weigh(l) {
		return failed
	}
	const mostSteps = 8
	var length float64
	for range mostSteps {
		// The next step would be of the order of this one squared, times a tolerance.
		if f, length = s.advance(); length < 0.05 || s.loose {
			length = 0
			break
		}
	}
	// Still moving, so the misfit that the last step promised has not been reached.
	if f.chiSquare += length * length; math.IsNaN(f.chiSquare + f.logDet + f.km) {
		return failed
	}
	return f
}
