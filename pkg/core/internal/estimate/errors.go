package estimate

import (
	"math"
	"slices"

	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/network"
)

// class says how an error is treated.
type class int

const (
	certain  class = iota // measured noise, or something that is simply unknown
	passing               // within tolerances, and different in each event
	lasting               // within tolerances, and the same in each event: calibration can find it
	reactive              // a fault that is not a resistance; supposed only where the records can test it
	classes
)

// errorModel is a model, with what one standard deviation of each error does to each equation.
type errorModel struct {
	model
	effects [classes][]float64 // a row of equations for each error
	naming  bool               // lasting is to be filled in
	lasting []Lasting          // names the rows of effects[lasting]

	tolerances network.Tolerances
	parts      []complex128 // room for the terms that errors are put together from
	added      abc.State    // and for a state on its way inward
}

// listErrors works out the effects at the model's present unknowns.
func (b *errorModel) listErrors() {
	b.evaluate()
	b.tolerances, b.lasting = b.Circuit.Tree.Line.Tolerances.WithDefaults(), nil
	for c := range b.effects {
		b.effects[c] = b.effects[c][:0]
	}
	for state := range b.states {
		b.trace(b.inputs[state], state)
	}
	for e := range b.Ends {
		if b.Ends[e].Terminal >= 0 {
			b.instruments(e)
		}
	}
	b.constants()
	b.asymmetry()
	b.apparatus()
	if b.Circuit.Tree.Line.Coupled && b.states == 2 {
		b.coupling()
	}
	b.fault()
}

// newRow returns room for one more error's effect.
func (b *errorModel) newRow(c class) []float64 {
	at := len(b.effects[c])
	b.effects[c] = slices.Grow(b.effects[c], b.equations)[:at+b.equations]
	return b.effects[c][at:]
}

// add records an error that moves the terms by k times a change.
func (b *errorModel) add(c class, k complex128, change terms) { b.effect(k, change, b.newRow(c)) }

// addAnyAngle records an error of unknown angle, each part of which has the standard deviation sigma.
func (b *errorModel) addAnyAngle(c class, sigma float64, change terms) {
	if sigma > 0 {
		b.add(c, complex(sigma, 0), change)
		b.add(c, complex(0, sigma), change)
	}
}

// addLasting records an error that is a share of something, from its 95% tolerance.
func (b *errorModel) addLasting(name *Lasting, tolerance float64, unit complex128, change terms) {
	if name.Sigma = tolerance / 2; b.naming {
		b.lasting = append(b.lasting, *name)
	}
	b.add(lasting, abc.Scaled(name.Sigma, unit), change)
}

// addToRow records an error in one equation alone.
func (b *errorModel) addToRow(c class, row int, sigma float64) {
	effect := b.newRow(c)
	clear(effect)
	effect[row] = sigma
}

// fault adds the ways in which a real fault departs from its type and from pure resistance.
func (b *errorModel) fault() {
	if !b.faulted() {
		return
	}
	strayA := 0.003 * b.faultA.Max() // corona, and a little current through a second path
	for row := b.equations - 2*len(b.closed[During]); row < b.equations; row++ {
		b.addToRow(passing, row, strayA)
	}
	for n := range b.loops {
		volts, amps := abc.Abs(b.loops[n].along), b.loops[n].amps
		// An arc lags by about two degrees, and the tower or a few metres of arc add some hundredths of an ohm.
		// Between phases the arcs are unequal too, which turns each loop's voltage further.
		share := []float64{0.03, 0.06}[len(b.loops)-1]
		b.addToRow(passing, b.loopRow(n), math.Hypot(share*volts, 0.02*amps))
		b.addToRow(reactive, b.loopRow(n), math.Hypot(volts, amps))
	}
}
