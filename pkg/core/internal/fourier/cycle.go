package fourier

import (
	"math"
	"math/cmplx"
)

// Cycle returns the RMS phasor of the one cycle of x that starts at fromS: the ordinary full-cycle DFT.
// A cycle that is not a whole number of samples is fitted by least squares, which is then the same thing.
func Cycle(x []float32, grid Grid, fromS, hz float64) complex128 {
	count := min(len(x), int(math.Round(1/(hz*grid.StepS))))
	first := max(0, min(len(x)-count, int(math.Round((fromS-grid.StartS)/grid.StepS))))
	sin, cos := math.Sincos(2 * math.Pi * hz * grid.TimeS(first))
	stepSin, stepCos := math.Sincos(2 * math.Pi * hz * grid.StepS)
	var cc, ss, cs, xc, xs float64
	for _, value := range x[first : first+count] {
		if !isNaN(value) {
			cc, ss, cs = cc+cos*cos, ss+sin*sin, cs+cos*sin
			xc, xs = xc+float64(value)*cos, xs+float64(value)*sin
		}
		sin, cos = sin*stepCos+cos*stepSin, cos*stepCos-sin*stepSin
	}
	det := (cc*ss - cs*cs) * math.Sqrt2
	if det < 1e-9 {
		return 0
	}
	return complex((xc*ss-xs*cs)/det, (xc*cs-xs*cc)/det)
}

// MimicCycle is Cycle behind a digital mimic filter, which removes an offset that decays with the time constant
// tauS. The filter's gain and angle at hz are taken out again.
func MimicCycle(x []float32, grid Grid, fromS, hz, tauS float64) complex128 {
	tau := tauS / grid.StepS
	filtered := make([]float32, len(x))
	for n := 1; n < len(x); n++ {
		filtered[n] = x[n] - float32(tau/(1+tau))*x[n-1]
	}
	return Cycle(filtered, grid, fromS, hz) / (1 - cmplx.Rect(tau/(1+tau), -2*math.Pi*hz*grid.StepS))
}
