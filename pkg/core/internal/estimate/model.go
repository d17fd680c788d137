package estimate

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/internal/tree"
)

// model is one hypothesis about a case: a fault of some type in some section, or a healthy line.
type model struct {
	*cut
	states        int // 1 when only the Pre state is judged
	loops, closed []abc.Vec
	// loose leaves out the fault's resistive nature and holds the place, so that the rest is linear.
	loose bool

	// The unknowns, in the order of the Jacobian's columns. The place, if there is a fault, is the last.
	unknowns []unknown
	values   [2][]abc.State // each end's phasors, before its angle is applied
	angles   []float64
	logGains [][2]float64 // of each end's doubted voltages and currents
	dropsV   []float64    // the resistive voltage in each loop
	km       float64

	sources []sourceRows

	inputs      [2][]abc.State // values, turned
	out, drift  [2][]complex128
	driftFor    []float64 // the angles and place for which drift holds
	equations   int
	scratch     []abc.State
	scratchRows []complex128
}

// unknown is one real number that is solved for.
type unknown struct {
	get func() float64
	set func(float64)
	// It is held within spread of start. Wide spreads only keep the equations solvable.
	start, spread float64
}

func newModel(c *Case, states int, place tree.Place, fault abc.FaultType) *model {
	m := &model{cut: newCut(c, place), states: states, loops: fault.Loops(), closed: fault.Closed(), km: place.Km}
	ends := len(c.Ends)
	m.angles, m.logGains, m.dropsV = make([]float64, ends), make([][2]float64, ends), make([]float64, len(m.loops))
	m.scratch, m.scratchRows = make([]abc.State, ends), make([]complex128, m.outputs)
	for state := range states {
		m.values[state], m.inputs[state] = make([]abc.State, ends), make([]abc.State, ends)
		m.out[state], m.drift[state] = make([]complex128, m.outputs), make([]complex128, m.outputs)
		for e := range c.Ends {
			m.values[state][e] = c.Ends[e].Readings[state].X
			m.addSignals(state, e)
		}
	}
	for e := range c.Ends {
		if spread := c.Ends[e].AngleSpreadRad; spread > 0 {
			m.addUnknown(&m.angles[e], spread)
		}
		for set := range m.logGains[e] {
			if slices.Contains(c.Ends[e].Doubted[3*set:3*set+3], true) {
				m.addUnknown(&m.logGains[e][set], 1)
			}
		}
		if c.Ends[e].Behind != nil && states == 2 {
			m.sources = append(m.sources, sourceRows{end: e, Source: c.Ends[e].Behind})
		}
	}
	for loop := range m.loops {
		m.addUnknown(&m.dropsV[loop], 10*c.Circuit.NominalV())
	}
	if m.faulted() {
		m.addUnknown(&m.km, 10*c.Circuit.Tree.SpanKm())
	}
	m.equations = len(m.evaluate(nil))
	return m
}

func (m *model) faulted() bool { return len(m.loops) > 0 }

func (m *model) addUnknown(x *float64, spread float64) {
	m.unknowns = append(m.unknowns, unknown{func() float64 { return *x }, func(v float64) { *x = v }, *x, spread})
}

// addSignals makes unknowns of the phasors that an end did not measure.
func (m *model) addSignals(state, e int) {
	for k, known := range m.Ends[e].Readings[state].Known {
		if known {
			continue
		}
		spread := 30 * m.Circuit.NominalV()
		if k >= 3 {
			// Loads are of the order of the natural load, and fault currents a hundred times that.
			spread = []float64{2, 3000}[state] * abc.NaturalA(m.Circuit.NominalV())
		}
		x := m.values[state][e].Signal(k)
		m.unknowns = append(m.unknowns,
			unknown{func() float64 { return real(*x) }, func(v float64) { *x = complex(v, imag(*x)) }, real(*x), spread},
			unknown{func() float64 { return imag(*x) }, func(v float64) { *x = complex(real(*x), v) }, imag(*x), spread})
	}
}

// evaluate appends what is left of each equation at the present unknowns.
func (m *model) evaluate(rows []float64) []float64 {
	if m.km != m.place.Km {
		m.moveTo(m.km)
	}
	m.refreshDrift()
	for state := range m.states {
		for e, value := range m.values[state] {
			m.inputs[state][e] = m.corrected(e, value)
		}
		m.walk(drive{ends: m.inputs[state]}, state, 0, m.out[state])
		for n, d := range m.drift[state] {
			m.out[state][n] += d
		}
	}
	return m.residuals(m.out, rows)
}

// corrected applies an end's angle and doubted ratio.
func (m *model) corrected(e int, s abc.State) abc.State {
	if m.angles[e] != 0 {
		s = s.Scale(abc.Turn(m.angles[e]))
	}
	for k := 0; m.logGains[e] != [2]float64{} && k < 6; k++ {
		if m.Ends[e].Doubted[k] {
			*s.Signal(k) *= abc.Real(math.Exp(m.logGains[e][k/3]))
		}
	}
	return s
}

// refreshDrift works out what the phasors' drift adds to the outputs: the line's slope in frequency times the drift.
func (m *model) refreshDrift() {
	fresh := len(m.driftFor) > 0 && m.driftFor[0] == m.km
	for e := 0; fresh && e < len(m.angles); e++ {
		fresh = m.driftFor[e+1] == m.angles[e]
	}
	if fresh {
		return
	}
	m.driftFor = append(append(m.driftFor[:0], m.km), m.angles...)
	perStep := 1 / complex(0, 2*math.Pi*m.Circuit.Hz*detuning)
	for state := range m.states {
		for e := range m.Ends {
			m.scratch[e] = m.corrected(e, m.Ends[e].Readings[state].DriftPerS)
		}
		m.walk(drive{ends: m.scratch}, state, 0, m.scratchRows)
		m.walk(drive{ends: m.scratch}, state, 1, m.drift[state])
		for n, tuned := range m.scratchRows {
			m.drift[state][n] = (m.drift[state][n] - tuned) * perStep
		}
	}
}

// residuals turns the outputs of both states into equations. Those of the fault's loops come last, two for each:
// the voltage at right angles to the loop's current, and the voltage along it less the resistive drop.
func (m *model) residuals(out [2][]complex128, rows []float64) []float64 {
	for state := range m.states {
		for _, mismatch := range out[state][:m.outputs-6] {
			rows = append(rows, real(mismatch), imag(mismatch))
		}
		closed := m.closed
		if state == Pre && !m.Burning {
			closed = healthy
		}
		for _, weights := range closed {
			leak := weights.Dot(atPlace(out[state]).I)
			rows = append(rows, real(leak), imag(leak))
		}
	}
	for loop := range m.loops {
		v, i := m.loop(out, loop)
		along := v * cmplx.Conj(i) * abc.Real(1/(math.Sqrt(real(i)*real(i)+imag(i)*imag(i))+1e-9))
		if m.loose {
			along = 0
		}
		rows = append(rows, imag(along), real(along)-m.dropsV[loop])
	}
	return rows
}

var healthy = abc.FaultType("").Closed()

// loop returns the voltage and current of one of the fault's loops.
func (m *model) loop(out [2][]complex128, loop int) (v, i complex128) {
	weights := m.loops[loop]
	return weights.Dot(atPlace(out[During]).V), weights.Dot(m.faultA(out))
}

// faultA is the fault's current. What seemed to be lost before the fault was error, and is taken off.
func (m *model) faultA(out [2][]complex128) abc.Vec {
	if m.Burning {
		return atPlace(out[During]).I
	}
	return atPlace(out[During]).I.Sub(atPlace(out[Pre]).I)
}

// beliefs appends what is assumed rather than measured, each in standard deviations.
func (m *model) beliefs(rows []float64) []float64 {
	for n := range m.sources {
		s := &m.sources[n]
		rows = s.residuals(m.values[During][s.end].Sub(m.values[Pre][s.end]), rows)
	}
	for _, dropV := range m.dropsV {
		rows = append(rows, min(0, dropV)/(1e-4*m.Circuit.NominalV())) // a fault takes power; it never gives any
	}
	return rows
}
