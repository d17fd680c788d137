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
	first  int // the first sample inside
	terms  int // cosine, sine and the polynomial's
	points []point
	whole  []kernel // for a signal with no sample missing
}

const maxTerms = 6

type point struct {
	weight, weightPerS float64
	basis, basisPerS   [maxTerms]float64
}

// kernel is one sample's share in each coefficient, and the slope of its share in the phasor.
type kernel struct {
	share     [maxTerms]float64
	slopePerS complex128
}

// NewWindow prepares a fit over an interval of count samples. It returns nil if that holds too little to fit.
func NewWindow(grid Grid, count int, interval Interval, hz float64) *Window {
	first := max(0, int(math.Ceil((interval.FromS-grid.StartS)/grid.StepS)))
	last := min(count-1, int(math.Floor((interval.ToS-grid.StartS)/grid.StepS)))
	cycles := interval.LengthS() * hz
	w := &Window{first: first, terms: 2 + slowTerms(cycles)}
	if cycles < 0.5 || last-first < w.terms {
		return nil
	}
	w.points = make([]point, last-first+1)
	omega, perS := 2*math.Pi*hz, 2/interval.LengthS()
	sin, cos := math.Sincos(omega * grid.TimeS(first))
	stepSin, stepCos := math.Sincos(omega * grid.StepS)
	for n := range w.points {
		p := &w.points[n]
		tau := (grid.TimeS(first+n)-interval.FromS)*perS - 1
		p.weight, p.weightPerS = taper(tau)
		p.weightPerS *= perS
		p.basis = [maxTerms]float64{cos, -sin, 1, tau, tau * tau, tau * tau * tau}
		p.basisPerS = [maxTerms]float64{-omega * sin, -omega * cos, 0, perS, 2 * tau * perS, 3 * tau * tau * perS}
		sin, cos = sin*stepCos+cos*stepSin, cos*stepCos-sin*stepSin
	}
	if w.whole = w.kernels(nil); w.whole == nil {
		return nil
	}
	return w
}

// slowTerms is the polynomial's number of terms. Past about one a cycle, it begins to resemble the sinusoid
// and the noise grows.
func slowTerms(cycles float64) int { return min(maxTerms-2, max(1, int(cycles+0.6))) }

// taper returns the weight at tau, from −1 to 1 across the window, and its slope.
func taper(tau float64) (weight, slope float64) {
	edge := max(0, 1-tau*tau)
	return edge * edge, -4 * tau * edge
}

// kernels solves the normal equations, leaving out the samples that are NaN in x.
func (w *Window) kernels(x []float32) []kernel {
	present := func(n int) bool { return x == nil || !isNaN(x[n]) }
	var inverse [maxTerms * maxTerms]float64
	for n := range w.points {
		if p := &w.points[n]; present(n) {
			for i := range w.terms {
				for j := i; j < w.terms; j++ {
					inverse[i*maxTerms+j] += p.weight * p.basis[i] * p.basis[j]
				}
			}
		}
	}
	factor, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: w.terms, Stride: maxTerms, Data: inverse[:]})
	if ok {
		_, ok = lapack64.Potri(factor)
	}
	if !ok {
		return nil
	}
	for i := range w.terms {
		for j := range i {
			inverse[i*maxTerms+j] = inverse[j*maxTerms+i]
		}
	}
	kernels := make([]kernel, len(w.points))
	for n := range w.points {
		if p := &w.points[n]; present(n) {
			var slope [2]float64
			for i := range w.terms {
				row := (*[maxTerms]float64)(inverse[i*maxTerms:])
				value := dot(row, &p.basis)
				kernels[n].share[i] = p.weight * value
				if i < 2 {
					slope[i] = p.weightPerS*value + p.weight*dot(row, &p.basisPerS)
				}
			}
			kernels[n].slopePerS = complex(slope[0], slope[1])
		}
	}
	return kernels
}

// Fit fits one signal on the window's grid. It fails when over half of the samples are missing.
func (w *Window) Fit(signal []float32) (Fit, bool) {
	if len(signal) < w.first+len(w.points) {
		return Fit{}, false
	}
	x := signal[w.first : w.first+len(w.points)]
	missing := 0
	for _, value := range x {
		if isNaN(value) {
			missing++
		}
	}
	kernels := w.whole
	if missing > 0 {
		if kernels = w.kernels(x); kernels == nil || 2*missing > len(x) {
			return Fit{}, false
		}
	}
	var c [maxTerms]float64
	for n, value := range x {
		if !isNaN(value) {
			for i := range maxTerms {
				c[i] += kernels[n].share[i] * float64(value)
			}
		}
	}
	fit := w.leftOver(x, kernels, &c)
	fit.Phasor, fit.Missing = complex(c[0], c[1])*(1/math.Sqrt2), float64(missing)/float64(len(x))
	return fit, true
}

// leftOver measures what the coefficients c do not explain.
func (w *Window) leftOver(x []float32, kernels []kernel, c *[maxTerms]float64) Fit {
	var drift, second, third complex128
	var weights, squares, gain float64
	for n, value := range x {
		if isNaN(value) {
			continue
		}
		p, k := &w.points[n], &kernels[n]
		rest := float64(value) - dot(c, &p.basis)
		turn := complex(p.basis[0], p.basis[1])
		twice := turn * turn * complex(p.weight*rest, 0)
		drift -= k.slopePerS * complex(rest, 0) // the derivative's phasor, by parts
		second, third = second+twice, third+twice*turn
		weights, squares = weights+p.weight, squares+p.weight*rest*rest
		gain += k.share[0]*k.share[0] + k.share[1]*k.share[1]
	}
	return Fit{
		DriftPerS:  drift * (1 / math.Sqrt2),
		Noise:      math.Sqrt(squares / weights * gain / 4),
		Distortion: math.Hypot(cmplx.Abs(second), cmplx.Abs(third)) * math.Sqrt2 / weights,
	}
}

func dot(a, b *[maxTerms]float64) float64 {
	return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] + a[3]*b[3] + a[4]*b[4] + a[5]*b[5]
}

func isNaN(x float32) bool { return math.IsNaN(float64(x)) }
