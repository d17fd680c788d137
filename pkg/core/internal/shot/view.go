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
