// Package shot works out one shot from the ends that recorded it: it aligns their clocks, fits phasors over one
// interval, mends miswiring, decides whether the fault is on the line, and weighs the places that fit.
package shot

import (
	"math"
	"math/cmplx"

	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/internal/estimate"
	"github.com/faultline/faultline/pkg/core/internal/fourier"
	"github.com/faultline/faultline/pkg/core/network"
	"github.com/faultline/faultline/pkg/core/phasor"
)

// Sync says how an end was put on the common time axis.
type Sync string

// The ways of synchronising.
const (
	Reference   Sync = "reference"
	ByGPS       Sync = "gps"
	ByPreFault  Sync = "pre-fault"
	ByFaultOn   Sync = "fault-on"
	ByInception Sync = "inception"
)

// View is an observation as it is used: placed in time, corrected, and mended if need be.
type View struct {
	*phasor.Observation
	// ShiftS is where its inception lies on the common axis, whose zero is the first view's inception.
	ShiftS float64
	Sync   Sync

	source  [6]int        // which recorded signal stands for each
	gain    [6]complex128 // zero for a signal that is not to be used
	doubted [6]bool
	busSide bool // its voltages are the bus's, and so say nothing of the line while a pole is open

	shape [6]fourier.Fit // the latest fits over the fault
}

func newView(o *phasor.Observation, terminal *network.Terminal) View {
	v := View{Observation: o, Sync: ByInception}
	for k, correction := range terminal.Correction {
		v.source[k] = k
		v.gain[k] = cmplx.Rect(1+correction.RatioPct/100, correction.AngleDeg*math.Pi/180)
	}
	return v
}

func (v *View) grid() fourier.Grid {
	return fourier.Grid{StartS: v.Trace.StartS + v.ShiftS, StepS: v.Trace.StepS}
}

// samples returns a signal as it was recorded, before its gain.
func (v *View) samples(signal int) []float32 {
	if v.gain[signal] == 0 {
		return nil
	}
	return v.Trace.Signals[v.source[signal]]
}

// Mended returns the view's waveforms on the common axis, with its mendings and ratio corrections applied.
func (v *View) Mended() phasor.Trace {
	trace := phasor.Trace{StartS: v.grid().StartS, StepS: v.Trace.StepS}
	for k := range trace.Signals {
		for _, x := range v.samples(k) {
			trace.Signals[k] = append(trace.Signals[k], x*float32(real(v.gain[k])))
		}
	}
	return trace
}

// own returns one of the observation's own sets of phasors, mended.
func (v *View) own(set phasor.Set) (s abc.State) {
	for k := range set {
		*s.Signal(k) = set[v.source[k]] * v.gain[k]
	}
	return s
}

// interval returns the view's steady interval in a state, on the common axis.
func (v *View) interval(state int) fourier.Interval {
	if state == estimate.Pre {
		return fourier.Interval{FromS: v.PreFromS + v.ShiftS, ToS: v.PreToS + v.ShiftS}
	}
	return fourier.Interval{FromS: v.FaultFromS + v.ShiftS, ToS: v.FaultToS + v.ShiftS}
}

// fits fits each signal over an interval.
func (v *View) fits(interval fourier.Interval, hz float64) (fits [6]fourier.Fit, known [6]bool) {
	count := 0
	for k := range fits {
		count = max(count, len(v.samples(k)))
	}
	window := fourier.NewWindow(v.grid(), count, interval, hz)
	for k := 0; window != nil && k < 6; k++ {
		f, ok := window.Fit(v.samples(k))
		size := cmplx.Abs(v.gain[k])
		f.Phasor, f.DriftPerS, f.Noise, f.Distortion = f.Phasor*v.gain[k], f.DriftPerS*v.gain[k], f.Noise*size, f.Distortion*size
		fits[k], known[k] = f, ok
	}
	return fits, known
}

// readings fits the view over both intervals, and sizes the errors of its phasors.
func (v *View) readings(intervals [2]fourier.Interval, hz, nominalV float64) (r [2]estimate.Reading) {
	var fits [2][6]fourier.Fit
	for state := range r {
		fits[state], r[state].Known = v.fits(intervals[state], hz)
		for k, f := range fits[state] {
			*r[state].X.Signal(k), *r[state].DriftPerS.Signal(k) = f.Phasor, f.DriftPerS
		}
	}
	v.shape = fits[estimate.During]
	pre, during := &r[estimate.Pre], &r[estimate.During]
	change := during.X.Sub(pre.X)
	cycles := intervals[estimate.During].LengthS() * hz
	// What is left of a capacitive voltage transformer's ringing in the phasor, as a share of the voltage's jump.
	ringing := 0.02 * math.Exp(-2*max(0, intervals[estimate.During].FromS)*hz) / max(0.5, cycles)
	// White noise falls with the root of the interval's length.
	longer := math.Sqrt(max(0, intervals[estimate.Pre].LengthS()*hz) / max(0.5, cycles))
	for k, f := range fits[estimate.During] {
		pre.Noise[k] = fits[estimate.Pre][k].Noise
		if during.Noise[k] = min(f.Noise, pre.Noise[k]*longer); !pre.Known[k] {
			during.Noise[k] = f.Noise
		}
		moved := cmplx.Abs(*change.Signal(k))
		if k < 3 {
			during.Transient[k] = math.Hypot(f.Noise/3, moved*(0.001+ringing))
		} else {
			// A current transformer's error changes with the current. Saturation takes more from the fundamental
			// than it adds in harmonics. A long arc adds some too, which only makes the interval cautious.
			saturation := 2 * max(0, f.Distortion-fits[estimate.Pre][k].Distortion-0.01*moved)
			during.Transient[k] = math.Hypot(math.Hypot(f.Noise/3, 0.002*moved), saturation)
		}
		// Clipping cuts off the crests, where a distorted wave differs most from a sinusoid.
		during.Transient[k] = math.Hypot(during.Transient[k], 0.02*f.Missing*cmplx.Abs(f.Phasor))
	}
	for state := range r {
		for phase := 0; v.busSide && phase < 3; phase++ {
			if poleOpen(&r[state], phase, nominalV) {
				r[state].Known[phase] = false
			}
		}
	}
	return r
}

// keepPositive drops all but the positive sequence, for comparing with an end that measured nothing else.
func keepPositive(readings *[2]estimate.Reading, acb bool) {
	for state := range readings {
		r := &readings[state]
		for _, v := range []*abc.Vec{&r.X.V, &r.X.I, &r.DriftPerS.V, &r.DriftPerS.I} {
			*v = abc.BalancedSet(v.Positive(acb), acb)
		}
	}
}

// poleOpen reports whether a phase carries no current: less than noise, or than a few kilometres of line draw.
func poleOpen(r *estimate.Reading, phase int, nominalV float64) bool {
	return r.Known[3+phase] && cmplx.Abs(r.X.I[phase]) < max(4*r.Noise[3+phase], nominalV*2e-5, r.X.I.Max()/100)
}
