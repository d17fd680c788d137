package estimate

import (
	"math"

	"github.com/faultline/faultline/pkg/core/internal/abc"
)

// atEnd returns the change that comes of adding something to an end's phasors in one state.
func (b *errorModel) atEnd(e, state int, added abc.State) terms {
	clear(b.change)
	b.drive(&b.ends[e], &added, state, tuned, b.change)
	return b.change
}

// instruments adds an end's noise and the errors of its transformers.
func (b *errorModel) instruments(e int) {
	end := &b.Ends[e]
	b.parts = zeroed(b.parts, 6*b.size) // what each signal drives
	for state := range b.states {
		reading := &end.Readings[state]
		for k, known := range &reading.Known {
			if known {
				var unit abc.State
				*unit.Signal(k) = 1
				change := b.atEnd(e, state, unit)
				b.addAnyAngle(certain, reading.Noise[k], change)
				b.addAnyAngle(passing, reading.Transient[k], change)
				b.nth(b.parts, k).gain(*b.inputs[state][e].Signal(k), change)
			}
		}
		if end.LineToLine {
			b.addAnyAngle(certain, []float64{0.01, 0.5}[state]*b.Circuit.NominalV(), b.atEnd(e, state, abc.State{V: abc.Vec{1, 1, 1}}))
		}
	}
	b.gains(e, 0, b.tolerances.VTRatioPct, b.tolerances.VTAngleDeg)
	b.gains(e, 3, b.tolerances.CTRatioPct, b.tolerances.CTAngleDeg)
}

var signals = []int{0, 1, 2, 3, 4, 5}

// gains adds the ratio and angle errors of three signals. Half of the variance is common to them, since they share
// a design, a burden and a filter, and half is each one's own.
func (b *errorModel) gains(e, first int, ratioPct, angleDeg float64) {
	add := func(signals []int, change terms) {
		name := Lasting{Kind: Ratio, Terminal: b.Ends[e].Terminal, Signals: signals}
		b.addLasting(&name, ratioPct/math.Sqrt2, 0.01, change)
		name.Kind = Angle
		b.addLasting(&name, angleDeg/math.Sqrt2, complex(0, math.Pi/180), change)
	}
	clear(b.change)
	for k := first; k < first+3; k++ {
		add(signals[k:k+1], b.nth(b.parts, k))
		b.change.gain(1, b.nth(b.parts, k))
	}
	add(signals[first:first+3], b.change)
}
