package estimate

import (
	"math"
	"math/cmplx"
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

// errorModel holds what one standard deviation of each error does to each equation.
type errorModel struct {
	effects [classes][]float64 // a row of equations for each error
	lasting []Lasting          // names the rows of effects[lasting]
}

// errorBuilder works out an errorModel at the model's present unknowns.
type errorBuilder struct {
	*model
	errorModel
	tolerances network.Tolerances
	base, rows []float64
	// What the measured phasors drive through each joint's branch, by state.
	left, arrived [2][]abc.State
	change, moved [2][]complex128
	inject        drive
}

func (m *model) errors() errorModel {
	b := &errorBuilder{model: m, tolerances: m.Circuit.Tree.Line.Tolerances.WithDefaults(), base: m.evaluate(nil)}
	for c, count := range [classes]int{24 * len(m.Ends), 12*len(m.Ends) + 24, 16*len(m.Ends) + 12*len(m.Circuit.stretches) + 6} {
		b.effects[c] = make([]float64, 0, count*m.equations) // the usual number, so that they seldom grow
	}
	b.inject = drive{make([]abc.State, len(m.Ends)), make([]abc.State, len(m.joints)), make([]abc.State, len(m.joints))}
	for state := range m.states {
		b.change[state], b.moved[state] = make([]complex128, m.outputs), make([]complex128, m.outputs)
		m.walk(drive{ends: m.inputs[state]}, state, 0, b.change[state])
		b.left[state], b.arrived[state] = slices.Clone(m.leaving), slices.Clone(m.arriving[len(m.Ends):])
	}
	for e := range m.Ends {
		if m.Ends[e].Terminal >= 0 {
			b.instruments(e)
		}
	}
	b.constants()
	b.apparatus()
	if m.Circuit.Tree.Line.Coupled {
		b.coupling()
	}
	b.fault()
	return b.errorModel
}

// add records an error that changes the outputs by k times b.change.
func (b *errorBuilder) add(c class, k complex128) {
	const small = 1e-4 // keeps the loops' equations linear even when the error exceeds the fault's current
	k *= small
	for state := range b.states {
		out, moved := b.out[state], b.moved[state]
		for n, change := range b.change[state] {
			moved[n] = out[n] + k*change
		}
	}
	b.rows = b.residuals(b.moved, b.rows[:0])
	for n, row := range b.rows {
		b.rows[n] = (row - b.base[n]) * (1 / small)
	}
	b.effects[c] = append(b.effects[c], b.rows...)
}

// addAnyAngle records an error of unknown angle, each part of which has the standard deviation sigma.
func (b *errorBuilder) addAnyAngle(c class, sigma float64) {
	if sigma > 0 {
		b.add(c, complex(sigma, 0))
		b.add(c, complex(0, sigma))
	}
}

// addLasting records an error that is a share of something, from its 95% tolerance.
func (b *errorBuilder) addLasting(name Lasting, tolerance float64, unit complex128) {
	name.Sigma = tolerance / 2
	b.lasting = append(b.lasting, name)
	b.add(lasting, unit*abc.Real(name.Sigma))
}

// addToRow records an error in one equation alone.
func (b *errorBuilder) addToRow(c class, row int, sigma float64) {
	b.effects[c] = append(b.effects[c], make([]float64, b.equations)...)
	b.effects[c][len(b.effects[c])-b.equations+row] = sigma
}

// atEnd sets b.change to the effect of adding something to an end's phasors in each state.
func (b *errorBuilder) atEnd(e int, added func(state int) abc.State) {
	for state := range b.states {
		if b.inject.ends[e] = added(state); b.inject.ends[e] == (abc.State{}) {
			clear(b.change[state])
		} else {
			b.walk(drive{ends: b.inject.ends}, state, 0, b.change[state])
		}
	}
	b.inject.ends[e] = abc.State{}
}

// instruments adds an end's noise and the errors of its transformers.
func (b *errorBuilder) instruments(e int) {
	end := &b.Ends[e]
	for state := range b.states {
		reading := &end.Readings[state]
		only := func(s abc.State) func(int) abc.State {
			return func(at int) abc.State { return [2]abc.State{s, {}}[at^state] }
		}
		for k, known := range reading.Known {
			if known {
				var unit abc.State
				*unit.Signal(k) = 1
				b.atEnd(e, only(unit))
				b.addAnyAngle(certain, reading.Noise[k])
				b.addAnyAngle(passing, reading.Transient[k])
			}
		}
		if end.LineToLine {
			b.atEnd(e, only(abc.State{V: abc.Vec{1, 1, 1}}))
			b.addAnyAngle(certain, []float64{0.01, 0.5}[state]*b.Circuit.NominalV())
		}
	}
	b.gains(e, 0, b.tolerances.VTRatioPct, b.tolerances.VTAngleDeg)
	b.gains(e, 3, b.tolerances.CTRatioPct, b.tolerances.CTAngleDeg)
}

// gains adds the ratio and angle errors of three signals. Half of the variance is common to them, since they share
// a design, a burden and a filter, and half is each one's own.
func (b *errorBuilder) gains(e, first int, ratioPct, angleDeg float64) {
	end := &b.Ends[e]
	for _, signals := range [][]int{{first}, {first + 1}, {first + 2}, {first, first + 1, first + 2}} {
		b.atEnd(e, func(state int) (s abc.State) {
			for _, k := range signals {
				if end.Readings[state].Known[k] {
					*s.Signal(k) = *b.inputs[state][e].Signal(k)
				}
			}
			return s
		})
		name := Lasting{Kind: Ratio, Terminal: end.Terminal, Signals: signals}
		b.addLasting(name, ratioPct/math.Sqrt2, 0.01)
		name.Kind = Angle
		b.addLasting(name, angleDeg/math.Sqrt2, complex(0, math.Pi/180))
	}
}

// fault adds the ways in which a real fault departs from its type and from pure resistance.
func (b *errorBuilder) fault() {
	if !b.faulted() {
		return
	}
	firstLoop := b.equations - 2*len(b.loops)
	for row := firstLoop - 2*len(b.closed); row < firstLoop; row++ {
		b.addToRow(passing, row, 0.003*b.faultA(b.out).Max()) // corona, and a little current through a second path
	}
	for loop := range b.loops {
		v, i := b.loop(b.out, loop)
		volts, amps := cmplx.Abs(v), cmplx.Abs(i)
		// An arc lags by about two degrees, and the tower or a few metres of arc add some hundredths of an ohm.
		// Between phases the arcs are unequal too, which turns each loop's voltage further.
		share := []float64{0.03, 0.06}[len(b.loops)-1]
		b.addToRow(passing, firstLoop+2*loop, math.Hypot(share*volts, 0.02*amps))
		b.addToRow(reactive, firstLoop+2*loop, math.Hypot(volts, amps))
	}
}
