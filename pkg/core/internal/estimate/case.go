// Package estimate fits a fault to the phasors of a line's ends, and says how far the fit can be trusted.
//
// Every end's phasors are carried inward over the line's tree to a supposed fault. Where branches meet their
// voltages must agree, and the current that is left over must be what a resistive fault of that type draws.
// Each equation is weighed by the errors that noise, instruments and constants would cause in it. The same errors
// give the uncertainty, and the evidence for calibration.
package estimate

import "github.com/faultline/faultline/pkg/core/internal/abc"

// The two states of a line that a Case compares.
const (
	Pre    = 0
	During = 1
)

// Case is one shot on one line, with all ends on a common time axis.
type Case struct {
	Circuit *Circuit
	Ends    []End // every leaf of the tree has one
	// Burning says that the fault already drew current in the Pre state.
	Burning bool
	// Shapeless says that only the positive sequence is known, in which a fault is not a resistance.
	Shapeless bool
	// BankOhm gives a series capacitor's impedance in each phase during the shot, when it is fed from the node from.
	BankOhm func(edge, from int) abc.Vec
}

// End is a place where current enters the line.
type End struct {
	Node     int
	Terminal int // position in the line's terminals, or −1 if nothing is measured here
	Readings [2]Reading
	// AngleSpreadRad is how far the end's clock may be out. Zero ties it to the common time axis.
	AngleSpreadRad float64
	// LineToLine says that the voltages lack their zero sequence.
	LineToLine bool
	// Doubted marks signals whose ratio is to be solved for: one for the voltages, and one for the currents.
	Doubted [6]bool
	// Behind is what is assumed of the network beyond an end whose currents are not measured.
	Behind *Source
}

// Reading is an end's phasors in one state.
type Reading struct {
	X         abc.State // for a signal that is not known, a first guess
	DriftPerS abc.State
	Known     [6]bool
	// Noise and Transient are standard errors of each part of a phasor. Noise was measured. Transient is what
	// ordinary instruments may add in a fault, and is scaled with the tolerances.
	Noise, Transient [6]float64
}

// Knows reports whether all three voltages (first = 0) or currents (first = 3) are known.
func (r *Reading) Knows(first int) bool {
	return r.Known[first] && r.Known[first+1] && r.Known[first+2]
}

// States returns every end's phasors in one state.
func (c *Case) States(state int) (states []abc.State) {
	for k := range c.Ends {
		states = append(states, c.Ends[k].Readings[state].X)
	}
	return states
}

// Observed reports whether every end's voltages and currents are known during the shot, or follow from an open end.
// The place then needs no assumption about the fault.
func (c *Case) Observed() bool {
	for k := range c.Ends {
		r := &c.Ends[k].Readings[During]
		if !r.Knows(3) || !r.Knows(0) && c.Ends[k].Terminal >= 0 {
			return false
		}
	}
	return true
}
