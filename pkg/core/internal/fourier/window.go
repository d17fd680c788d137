package fourier

import (
	"math"
	"slices"
	"sync"
)

// Window fits a sinusoid and a polynomial, which takes up the decaying offset, by tapered least squares.
// It is a smooth function of time, so that ends with different sampling rates get the same linear filter.
// It is not safe for concurrent use.
type Window struct {
	first  int       // the first sample inside
	whole  filter    // for a signal with no sample missing
	gapped filter    // for the latest signal with some missing
	zeroed []float32 // that signal, with zero for each of them
	shares []float32 // of each sample in the phasor's real part, then in its imaginary part; empty until Phasor needs them
}

const maxTerms = 6

// coefficients multiply cos, −sin, and the powers of tau from 0 to 3.
type coefficients [maxTerms]float64

// point is a sample's weight and its basis. Tau runs from −1 to 1 across the window.
type point struct{ weight, tau, cos, negSin float64 }

func (c *coefficients) at(p *point) float64 {
	return c[0]*p.cos + c[1]*p.negSin + c[2] + p.tau*(c[3]+p.tau*(c[4]+p.tau*c[5]))
}

// filter is the least-squares fit for one pattern of missing samples, which have no weight.
type filter struct {
	terms   int        // cosine, sine and the polynomial's
	step    complex128 // e^{jθ}, for the angle θ between samples
	perS    float64    // how fast tau grows
	points  []point
	missing int
	weights float64                // their sum
	inverse [maxTerms]coefficients // of the normal equations

	drifts    []complex128 // what each sample's residual adds to the drift; empty until a Fit needs them
	noiseGain float64
	rests     []float64 // room for a signal's residuals
}

var spareWindows = sync.Pool{New: func() any { return new(Window) }}

// NewWindow prepares a fit over an interval of count samples. It returns nil if that holds too little to fit.
func NewWindow(grid Grid, count int, interval Interval, hz float64) *Window {
	first := max(0, int(math.Ceil((interval.FromS-grid.StartS)/grid.StepS)))
	last := min(count-1, int(math.Floor((interval.ToS-grid.StartS)/grid.StepS)))
	cycles := interval.LengthS() * hz
	terms, omega, perS := 2+slowTerms(cycles), 2*math.Pi*hz, 2/interval.LengthS()
	if cycles < 0.5 || last-first < terms {
		return nil
	}
	w := spareWindows.Get().(*Window)
	points := resized(w.whole.points, last-first+1)
	sin, cos := math.Sincos(omega * grid.TimeS(first))
	stepSin, stepCos := math.Sincos(omega * grid.StepS)
	tau, stepTau := (grid.TimeS(first)-interval.FromS)*perS-1, grid.StepS*perS
	for n := range points {
		points[n] = point{(1 - tau*tau) * (1 - tau*tau), tau, cos, -sin}
		sin, cos, tau = sin*stepCos+cos*stepSin, cos*stepCos-sin*stepSin, tau+stepTau
	}
	w.first, w.whole = first, filter{terms: terms, step: complex(stepCos, stepSin), perS: perS, points: points, drifts: w.whole.drifts[:0], rests: w.whole.rests}
	if w.shares = w.shares[:0]; !w.whole.invert() {
		w.Release()
		return nil
	}
	return w
}

// Release lets a later window use this one's memory. It may be left out, and the window may be nil.
func (w *Window) Release() {
	if w != nil {
		spareWindows.Put(w)
	}
}

// slowTerms is the polynomial's number of terms. Past about one a cycle, it begins to resemble the sinusoid
// and the noise grows.
func slowTerms(cycles float64) int { return min(maxTerms-2, max(1, int(cycles+0.6))) }

// solve returns the filter that suits a signal, the signal's samples in the window, and their coefficients.
// The filter is nil if too few samples are there.
func (w *Window) solve(signal []float32) (f *filter, x []float32, c coefficients) {
	if f = &w.whole; len(signal) < w.first+len(f.points) {
		return nil, nil, c
	}
	x = signal[w.first : w.first+len(f.points)]
	sums := f.project(x)
	if math.IsNaN(sums[0]) {
		if f, x = w.withoutMissing(x); 2*f.missing > len(x) || !f.invert() {
			return nil, nil, c
		}
		sums = f.project(x)
	}
	for i := range f.terms {
		for j, sum := range &sums {
			c[i] += f.inverse[i][j] * sum
		}
	}
	return f, x, c
}

func (w *Window) withoutMissing(x []float32) (*filter, []float32) {
	f, points, drifts := &w.gapped, w.gapped.points[:0], w.gapped.drifts[:0]
	*f = w.whole
	f.points, f.drifts, w.zeroed = append(points, f.points...), drifts, append(w.zeroed[:0], x...)
	for n, value := range x {
		if isNaN(value) {
			f.points[n].weight, w.zeroed[n] = 0, 0
			f.missing++
		}
	}
	return f, w.zeroed
}

// project returns the weighted sum of x times each term of the basis.
func (f *filter) project(x []float32) coefficients {
	var cos, negSin, t0, t1, t2, t3 float64
	points := f.points[:len(x)]
	for n, value := range x {
		p := &points[n]
		y := p.weight * float64(value)
		cos, negSin = cos+y*p.cos, negSin+y*p.negSin
		t0, t1, t2, t3 = t0+y, t1+y*p.tau, t2+y*p.tau*p.tau, t3+y*p.tau*p.tau*p.tau
	}
	return coefficients{cos, negSin, t0, t1, t2, t3}
}

// normal returns the weighted sums of the basis's products. Most of them repeat, so there are only 17 to add up.
func (f *filter) normal() [maxTerms]coefficients {
	var cc, cs, c0, c1, c2, c3, s0, s1, s2, s3, t0, t1, t2, t3, t4, t5, t6 float64
	for n := range f.points {
		p := &f.points[n]
		c, s := p.weight*p.cos, p.weight*p.negSin
		cc, cs = cc+c*p.cos, cs+c*p.negSin
		c0, c1, c2, c3 = c0+c, c1+c*p.tau, c2+c*p.tau*p.tau, c3+c*p.tau*p.tau*p.tau
		s0, s1, s2, s3 = s0+s, s1+s*p.tau, s2+s*p.tau*p.tau, s3+s*p.tau*p.tau*p.tau
	}
	for n := range f.points { // a second loop, since a processor has too few registers for one
		w, tau := f.points[n].weight, f.points[n].tau
		w3 := w * tau * tau * tau
		t0, t1, t2, t3 = t0+w, t1+w*tau, t2+w*tau*tau, t3+w3
		t4, t5, t6 = t4+w3*tau, t5+w3*tau*tau, t6+w3*tau*tau*tau
	}
	return [maxTerms]coefficients{
		{cc, cs, c0, c1, c2, c3},
		{cs, t0 - cc, s0, s1, s2, s3},
		{c0, s0, t0, t1, t2, t3},
		{c1, s1, t1, t2, t3, t4},
		{c2, s2, t2, t3, t4, t5},
		{c3, s3, t3, t4, t5, t6},
	}
}

// invert solves the normal equations by Gauss and Jordan's elimination, and reports whether they are regular.
func (f *filter) invert() bool {
	normal := f.normal()
	f.weights, f.inverse = normal[2][2], [maxTerms]coefficients{}
	a := f.inverse[:f.terms]
	for i := range a {
		copy(a[i][:f.terms], normal[i][:])
	}
	for k := range a {
		pivot := a[k][k]
		if !(pivot > 0) {
			return false
		}
		row := a[k]
		row[k], a[k] = 1, coefficients{}
		for i := range a {
			factor := a[i][k] / pivot
			if a[i][k] = 0; i == k {
				factor = -1 / pivot
			}
			for j := range row {
				a[i][j] -= factor * row[j]
			}
		}
	}
	return true
}

// resized returns count elements of any value, in the memory of s if they fit.
func resized[T any](s []T, count int) []T { return slices.Grow(s[:0], count)[:count] }
