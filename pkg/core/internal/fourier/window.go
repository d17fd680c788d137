// Package fourier fits phasors to samples.
package fourier

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// Grid places evenly spaced samples in time.
type Grid struct{ StartS, StepS float64 }

// TimeS returns the time of a sample.
func (g Grid) TimeS(n int) float64 { return g.StartS + float64(n)*g.StepS }

// Interval is a stretch of time.
type Interval struct{ FromS, ToS float64 }

// LengthS is the interval's duration, negative if it is empty.
func (i Interval) LengthS() float64 { return i.ToS - i.FromS }

// Fit is a signal's fundamental over a window.
type Fit struct {
	// Phasor is RMS, and its angle refers to time zero.
	Phasor complex128
	// DriftPerS is the phasor of the signal's derivative less jω·Phasor: zero in a steady state. With it an
	// inductor's V = jωL·I + L·Drift holds whatever else is in the window.
	DriftPerS complex128
	// Noise is the standard error of each part of Phasor, if what the fit left over is white noise.
	Noise float64
	// Distortion is the RMS of the second and third harmonics, which a saturated transformer adds.
	Distortion float64
	// Missing is the share of the window that had no samples.
	Missing float64
}

// Window fits a sinusoid and a polynomial, which takes up the decaying offset, by tapered least squares.
// It is a smooth function of time, so that ends with different sampling rates get the same linear filter.
type Window struct {
	first       int // the first sample inside
	terms       int // cosine, sine and the polynomial's
	omega, perS float64
	points      []point
	whole       *filter // for a signal with no sample missing
}

const maxTerms = 6

type coefficients = [maxTerms]float64

// point is a sample's weight and its basis: cos, −sin, and the powers of tau, which runs from −1 to 1 across the window.
type point struct {
	weight float64
	basis  coefficients
}

// filter is the least-squares fit for one pattern of missing samples.
type filter struct {
	inverse    [maxTerms]coefficients // of the normal equations
	slopesPerS []complex128           // of each sample's share in the phasor
	noiseGain  float64
}

// NewWindow prepares a fit over an interval of count samples. It returns nil if that holds too little to fit.
func NewWindow(grid Grid, count int, interval Interval, hz float64) *Window {
	first := max(0, int(math.Ceil((interval.FromS-grid.StartS)/grid.StepS)))
	last := min(count-1, int(math.Floor((interval.ToS-grid.StartS)/grid.StepS)))
	cycles := interval.LengthS() * hz
	w := &Window{first: first, terms: 2 + slowTerms(cycles), omega: 2 * math.Pi * hz, perS: 2 / interval.LengthS()}
	if cycles < 0.5 || last-first < w.terms {
		return nil
	}
	w.points = make([]point, last-first+1)
	sin, cos := math.Sincos(w.omega * grid.TimeS(first))
	stepSin, stepCos := math.Sincos(w.omega * grid.StepS)
	for n := range w.points {
		tau := (grid.TimeS(first+n)-interval.FromS)*w.perS - 1
		w.points[n] = point{(1 - tau*tau) * (1 - tau*tau), coefficients{cos, -sin, 1, tau, tau * tau, tau * tau * tau}}
		sin, cos = sin*stepCos+cos*stepSin, cos*stepCos-sin*stepSin
	}
	if w.whole = w.filter(nil); w.whole == nil {
		return nil
	}
	return w
}

// slowTerms is the polynomial's number of terms. Past about one a cycle, it begins to resemble the sinusoid
// and the noise grows.
func slowTerms(cycles float64) int { return min(maxTerms-2, max(1, int(cycles+0.6))) }

// filter solves the normal equations, leaving out the samples that are NaN in x. It is nil if they are singular.
func (w *Window) filter(x []float32) *filter {
	var normal [maxTerms * maxTerms]float64
	for n := range w.points {
		if p := &w.points[n]; x == nil || !isNaN(x[n]) {
			for i := range w.terms {
				row, weighed := (*coefficients)(normal[i*maxTerms:]), p.weight*p.basis[i]
				addScaled(row, weighed, &p.basis)
			}
		}
	}
	factor, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: w.terms, Stride: maxTerms, Data: normal[:]})
	if ok {
		_, ok = lapack64.Potri(factor)
	}
	if !ok {
		return nil
	}
	f := &filter{slopesPerS: make([]complex128, len(w.points))}
	for i := range w.terms {
		for j := range w.terms {
			f.inverse[i][j] = normal[min(i, j)*maxTerms+max(i, j)]
		}
	}
	for n := range w.points {
		if p := &w.points[n]; x == nil || !isNaN(x[n]) {
			tau := p.basis[3]
			weightPerS := -4 * tau * (1 - tau*tau) * w.perS
			basisPerS := coefficients{w.omega * p.basis[1], -w.omega * p.basis[0], 0, w.perS, 2 * tau * w.perS, 3 * tau * tau * w.perS}
			re, im := dot(&f.inverse[0], &p.basis), dot(&f.inverse[1], &p.basis)
			f.slopesPerS[n] = complex(weightPerS*re+p.weight*dot(&f.inverse[0], &basisPerS), weightPerS*im+p.weight*dot(&f.inverse[1], &basisPerS))
			f.noiseGain += p.weight * p.weight * (re*re + im*im)
		}
	}
	return f
}

// Fit fits one signal on the window's grid. It fails when over half of the samples are missing.
func (w *Window) Fit(signal []float32) (Fit, bool) {
	if len(signal) < w.first+len(w.points) {
		return Fit{Missing: 1}, false
	}
	x := signal[w.first : w.first+len(w.points)]
	var sums, c coefficients
	missing := 0
	for n, value := range x {
		if p := &w.points[n]; isNaN(value) {
			missing++
		} else {
			addScaled(&sums, p.weight*float64(value), &p.basis)
		}
	}
	f := w.whole
	if missing > 0 {
		if f = w.filter(x); f == nil || 2*missing > len(x) {
			return Fit{Missing: 1}, false
		}
	}
	for i := range c {
		c[i] = dot(&f.inverse[i], &sums)
	}
	fit := w.leftOver(x, f, &c)
	fit.Phasor, fit.Missing = complex(c[0], c[1])*(1/math.Sqrt2), float64(missing)/float64(len(x))
	return fit, true
}

// leftOver measures what the coefficients c do not explain.
func (w *Window) leftOver(x []float32, f *filter, c *coefficients) Fit {
	var drift, second, third complex128
	var weights, squares float64
	for n, value := range x {
		if isNaN(value) {
			continue
		}
		p := &w.points[n]
		rest := float64(value) - dot(c, &p.basis)
		turn := complex(p.basis[0], p.basis[1])
		twice := turn * turn * complex(p.weight*rest, 0)
		drift -= f.slopesPerS[n] * complex(rest, 0) // the derivative's phasor, by parts
		second, third = second+twice, third+twice*turn
		weights, squares = weights+p.weight, squares+p.weight*rest*rest
	}
	return Fit{
		DriftPerS:  drift * (1 / math.Sqrt2),
		Noise:      math.Sqrt(squares / weights * f.noiseGain / 4),
		Distortion: math.Hypot(cmplx.Abs(second), cmplx.Abs(third)) * math.Sqrt2 / weights,
	}
}

func addScaled(sum *coefficients, k float64, a *coefficients) {
	sum[0], sum[1], sum[2] = sum[0]+k*a[0], sum[1]+k*a[1], sum[2]+k*a[2]
	sum[3], sum[4], sum[5] = sum[3]+k*a[3], sum[4]+k*a[4], sum[5]+k*a[5]
}

func dot(a, b *coefficients) float64 {
	return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] + a[3]*b[3] + a[4]*b[4] + a[5]*b[5]
}

func isNaN(x float32) bool { return math.IsNaN(float64(x)) }
