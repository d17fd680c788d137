package fourier

import (
	"math"

	"gonum.org/v1/gonum/blas/gonum"
)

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

// Fit fits one signal on the window's grid. It fails when over half of the samples are missing.
func (w *Window) Fit(signal []float32) (Fit, bool) {
	f, x, c := w.solve(signal)
	if f == nil {
		return Fit{Missing: 1}, false
	}
	fit := f.leftOver(x, &c)
	fit.Phasor, fit.Missing = c.phasor(), float64(f.missing)/float64(len(x))
	return fit, true
}

// Phasor is the Phasor of Fit alone, for a fraction of the work. It is zero where Fit fails.
func (w *Window) Phasor(signal []float32) complex128 {
	if count := len(w.whole.points); len(signal) >= w.first+count {
		if len(w.shares) == 0 {
			w.prepareShares()
		}
		x, blas := signal[w.first:], gonum.Implementation{}
		if re, im := blas.Dsdot(count, w.shares, 1, x, 1), blas.Dsdot(count, w.shares[count:], 1, x, 1); !math.IsNaN(re) {
			return complex(re, im)
		}
	}
	_, _, c := w.solve(signal)
	return c.phasor()
}

func (w *Window) prepareShares() {
	points := w.whole.points
	w.shares = resized(w.shares, 2*len(points))
	re, im := w.shares[:len(points)], w.shares[len(points):][:len(points)]
	for n := range points {
		p := &points[n]
		weight := p.weight * (1 / math.Sqrt2)
		re[n], im[n] = float32(weight*w.whole.inverse[0].at(p)), float32(weight*w.whole.inverse[1].at(p))
	}
}

func (c *coefficients) phasor() complex128 { return complex(c[0]*(1/math.Sqrt2), c[1]*(1/math.Sqrt2)) }

// prepareDrifts works out what leftOver needs, once for all the signals that the filter serves.
//
// A sample's share in the phasor is weight·(a + jb). By parts, its share in the derivative's is minus the slope of that.
// Only the weight's slope counts: a's and b's are sums of the basis, of which a residual holds nothing.
func (f *filter) prepareDrifts() {
	f.drifts = resized(f.drifts, len(f.points))
	re, im, noiseGain := &f.inverse[0], &f.inverse[1], 0.0
	for n := range f.points {
		p := &f.points[n]
		a, b, fallPerS := re.at(p), im.at(p), 4*f.perS*p.tau*(1-p.tau*p.tau)
		if p.weight == 0 {
			fallPerS = 0 // the sample is missing
		}
		f.drifts[n] = complex(fallPerS*a, fallPerS*b)
		noiseGain += p.weight * p.weight * (a*a + b*b)
	}
	f.noiseGain = noiseGain
}

// leftOver measures what the coefficients c do not explain.
func (f *filter) leftOver(x []float32, c *coefficients) Fit {
	if len(f.drifts) == 0 {
		f.prepareDrifts()
	}
	f.rests = resized(f.rests, len(x))
	points, drifts, rests := f.points[:len(x)], f.drifts[:len(x)], f.rests[:len(x)]
	for n, value := range x { // a loop of its own, so that the next one's sums stay in registers
		rests[n] = float64(value) - c.at(&points[n])
	}
	var drift complex128
	var squares float64
	second, third := resonator{step: f.step * f.step}, resonator{step: f.step * f.step * f.step}
	for n, rest := range rests {
		weighted := points[n].weight * rest
		drift, squares = drift+scaled(drifts[n], rest), squares+weighted*rest
		second, third = second.with(weighted), third.with(weighted)
	}
	return Fit{
		DriftPerS:  scaled(drift, 1/math.Sqrt2),
		Noise:      math.Sqrt(squares / f.weights * f.noiseGain / 4),
		Distortion: math.Sqrt(2*(squared(second.sum())+squared(third.sum()))) / f.weights,
	}
}

func scaled(z complex128, k float64) complex128 { return complex(k*real(z), k*imag(z)) }

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
