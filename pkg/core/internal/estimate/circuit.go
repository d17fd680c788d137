package estimate

import (
	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/internal/tree"
	"github.com/faultline/faultline/pkg/core/internal/twoport"
)

// detuning is the step in frequency, as a share, over which the line's response to a drifting phasor is taken.
const detuning = 1e-5

// Circuit is a line at one frequency.
type Circuit struct {
	Tree *tree.Tree
	Hz   float64

	tuned, detuned elements
	stretches      [][]int
	outward        []int // for each edge, its node that is further from node 0
}

// elements are a line's parts at one frequency.
type elements struct {
	spans  []*twoport.Span // by section
	chains []twoport.Chain
	shuntS []complex128 // by node
}

// NewCircuit prepares a line at the system's actual frequency.
func NewCircuit(t *tree.Tree, hz float64) *Circuit {
	c := &Circuit{Tree: t, Hz: hz, tuned: elementsAt(t, hz), detuned: elementsAt(t, hz*(1+detuning)), stretches: t.Stretches()}
	c.outward = make([]int, len(t.Edges))
	t.Walk(0, -1, func(node, via int) {
		if via >= 0 {
			c.outward[via] = node
		}
	})
	return c
}

func elementsAt(t *tree.Tree, hz float64) elements {
	line := t.Line
	e := elements{shuntS: make([]complex128, len(t.Nodes))}
	for _, section := range line.Sections {
		span := twoport.NewSpan(section.Corrected(), line.FrequencyHz, hz, section.LengthKm)
		e.spans, e.chains = append(e.spans, span), append(e.chains, span.Over(section.LengthKm))
	}
	for _, reactor := range line.ShuntReactors {
		e.shuntS[t.Node(reactor.Node)] += complex(0, -reactor.Mvar/(line.VoltageKV*line.VoltageKV)*line.FrequencyHz/hz)
	}
	return e
}

// Span returns a section's constants.
func (c *Circuit) Span(section int) *twoport.Span { return c.tuned.spans[section] }

// ShuntS returns the admittance of the reactors at a node.
func (c *Circuit) ShuntS(node int) complex128 { return c.tuned.shuntS[node] }

// BankOhm returns the impedance of a series capacitor whose varistor is idle.
func (c *Circuit) BankOhm(edge int) complex128 {
	return complex(0, -c.Tree.Bank(edge).XOhm*c.Tree.Line.FrequencyHz/c.Hz)
}

// NominalV is the line's voltage to earth, RMS.
func (c *Circuit) NominalV() float64 { return abc.ToEarthV(c.Tree.Line.VoltageKV) }
