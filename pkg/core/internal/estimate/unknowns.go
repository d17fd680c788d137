package estimate

import (
	"math"
	"slices"

	"github.com/faultline/faultline/pkg/core/internal/abc"
)

// guess is the present value of all that a model solves for.
type guess struct {
	unknowns []unknown      // in the order of the Jacobian's columns; the place, if there is a fault, is the last
	values   [2][]abc.State // each end's phasors, before its corrections
	angles   []float64
	logGains [][2]float64 // of each end's doubted voltages and currents
	dropsV   []float64    // the resistive voltage in each loop
	km       float64

	sources []sourceRows
}

// unknown is one real number that is solved for.
type unknown struct {
	kind       unknownKind
	end, state int
	index      int // of the signal, the set of signals or the loop
	// It is held within spread of where it started. Wide spreads only keep the equations solvable.
	moved, spread float64
}

type unknownKind int

const (
	realPart unknownKind = iota // of a phasor that was not measured
	imaginaryPart
	clockAngle
	logGain
	resistiveDrop
	placeKm
)

// startGuess lists the unknowns, at their first values.
func (m *model) startGuess() {
	ends, nominalV := len(m.Ends), m.Circuit.NominalV()
	m.unknowns, m.sources, m.dropsV, m.km = m.unknowns[:0], m.sources[:0], zeroed(m.dropsV, len(m.loops)), m.place.Km
	m.angles, m.logGains = make([]float64, ends), make([][2]float64, ends) // these outlive the model, in its solution
	for state := range m.states {
		m.values[state] = zeroed(m.values[state], ends)
		for e := range m.Ends {
			m.values[state][e] = m.Ends[e].Readings[state].X
			m.addSignals(state, e)
		}
	}
	for e := range m.Ends {
		end := &m.Ends[e]
		if end.AngleSpreadRad > 0 {
			m.unknowns = append(m.unknowns, unknown{kind: clockAngle, end: e, spread: end.AngleSpreadRad})
		}
		for set := range m.logGains[e] {
			if slices.Contains(end.Doubted[3*set:3*set+3], true) {
				m.unknowns = append(m.unknowns, unknown{kind: logGain, end: e, index: set, spread: 1})
			}
		}
		if end.Behind != nil && m.states == 2 {
			m.sources = append(m.sources, sourceRows{end: e, Source: end.Behind})
		}
	}
	for loop := range m.loops {
		m.unknowns = append(m.unknowns, unknown{kind: resistiveDrop, index: loop, spread: 10 * nominalV})
	}
	if m.faulted() {
		m.unknowns = append(m.unknowns, unknown{kind: placeKm, spread: 10 * m.Circuit.Tree.SpanKm()})
	}
}

// addSignals makes unknowns of the phasors that an end did not measure.
func (m *model) addSignals(state, e int) {
	for k, known := range &m.Ends[e].Readings[state].Known {
		if known {
			continue
		}
		spread := 30 * m.Circuit.NominalV()
		if k >= 3 {
			// Loads are of the order of the natural load, and fault currents a hundred times that.
			spread = []float64{2, 3000}[state] * abc.NaturalA(m.Circuit.NominalV())
		}
		for _, kind := range []unknownKind{realPart, imaginaryPart} {
			m.unknowns = append(m.unknowns, unknown{kind: kind, end: e, state: state, index: k, spread: spread})
		}
	}
}

// unit is what a step of one in a part of a phasor adds to it.
func (u *unknown) unit() complex128 { return [...]complex128{realPart: 1, imaginaryPart: 1i}[u.kind] }

// move adds a step to an unknown.
func (m *model) move(u *unknown, step float64) {
	u.moved, m.evaluated = u.moved+step, false
	switch u.kind {
	case realPart, imaginaryPart:
		*m.values[u.state][u.end].Signal(u.index) += abc.Scaled(step, u.unit())
	case clockAngle:
		m.angles[u.end] += step
	case logGain:
		m.logGains[u.end][u.index] += step
	case resistiveDrop:
		m.dropsV[u.index] += step
	case placeKm:
		m.km += step
	}
}

// corrections returns the factor on each of an end's phasors, for its angle and its doubted ratios.
func (m *model) corrections(e int) abc.State {
	turn := abc.Turn(m.angles[e])
	factors := abc.State{V: abc.Vec{turn, turn, turn}, I: abc.Vec{turn, turn, turn}}
	for k, doubted := range &m.Ends[e].Doubted {
		if doubted {
			*factors.Signal(k) = abc.Scaled(math.Exp(m.logGains[e][k/3]), turn)
		}
	}
	return factors
}

// rows is the number of equations and beliefs. A belief is what is assumed rather than measured, in standard deviations.
func (m *model) rows() int { return m.equations + sourceBeliefs*len(m.sources) + len(m.loops) }

// beliefs returns the part of some rows that is a source's beliefs.
func (m *model) beliefs(rows []float64, source int) []float64 {
	return rows[m.equations+sourceBeliefs*source:][:sourceBeliefs]
}

// differentiate writes each unknown's column of the Jacobian, and then the residuals, into columns that are zero.
func (m *model) differentiate(columns []float64) {
	m.evaluate()
	rows := m.rows()
	residuals, firstDrop := columns[len(m.unknowns)*rows:], rows-len(m.loops)
	m.residuals(residuals)
	for n := range m.sources {
		source := &m.sources[n]
		source.residuals(m.changeAt(source.end), m.beliefs(residuals, n))
	}
	for k := range m.unknowns {
		switch u, column := &m.unknowns[k], columns[k*rows:][:rows]; u.kind {
		case realPart, imaginaryPart:
			m.signalSlope(u, column)
		case clockAngle:
			m.effect(1i, m.nth(m.byEnd, u.end), column)
		case logGain:
			m.effect(1, m.doubtedPart(u.end, u.index), column)
		case resistiveDrop:
			if column[m.loopRow(u.index)+1] = -1; m.dropsV[u.index] < 0 { // a fault takes power; it never gives any
				perV := 1 / (1e-4 * m.Circuit.NominalV())
				column[firstDrop+u.index], residuals[firstDrop+u.index] = perV, perV*m.dropsV[u.index]
			}
		case placeKm:
			m.effect(1, m.perKm(), column)
		}
	}
}

// changeAt returns what the shot did to an end's values.
func (m *model) changeAt(e int) abc.State { return m.values[During][e].Sub(m.values[Pre][e]) }

// signalSlope writes the column of a part of a phasor. An imaginary part comes straight after its real part,
// and finds m.change ready.
func (m *model) signalSlope(u *unknown, column []float64) {
	if u.kind == realPart {
		var s abc.State
		factors := m.corrections(u.end)
		*s.Signal(u.index) = *factors.Signal(u.index)
		clear(m.change)
		m.drive(&m.ends[u.end], &s, u.state, tuned, m.change)
	}
	m.effect(u.unit(), m.change, column)
	for n := range m.sources {
		if source := &m.sources[n]; source.end == u.end {
			source.slopes(u.index, abc.Scaled([]float64{Pre: -1, During: 1}[u.state], u.unit()), m.beliefs(column, n))
		}
	}
}

// doubtedPart returns the part of the terms that an end's doubted voltages (set 0) or currents (set 1) drive.
func (m *model) doubtedPart(e, set int) terms {
	clear(m.change)
	for state := range m.states {
		var s abc.State
		for k := 3 * set; k < 3*set+3; k++ {
			if m.Ends[e].Doubted[k] {
				*s.Signal(k) = *m.inputs[state][e].Signal(k)
			}
		}
		m.drive(&m.ends[e], &s, state, tuned, m.change)
	}
	return m.change
}

// perKm returns the terms' slope in the place: dV/dx = −Z·I and dI/dx = −Y·V on one side, and the opposite on the other.
func (m *model) perKm() terms {
	clear(m.change)
	for state := range m.states {
		for side, sign := range [2]float64{-1, 1} {
			var slope abc.State
			for tuning := range m.arriving[state] {
				span, s := &m.Circuit.sections[m.place.Edge][tuning].span, &m.arriving[state][tuning][side]
				drop, charging := span.DropPerKm(s.I), span.ChargingPerKm(s.V)
				slope.V.GainScaled(sign, &drop)
				slope.I.GainScaled(sign, &charging)
			}
			m.arrive(&m.branches[m.sides[side]].inlet, &slope, state, m.change)
		}
	}
	return m.change
}
