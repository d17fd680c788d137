package estimate

import (
	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/internal/tree"
	"github.com/faultline/faultline/pkg/core/internal/twoport"
)

// cut is a line cut open at a place, with the way inward to it from every end. It is linear in all that drives it.
//
// Its outputs are three voltage mismatches for each branch beyond the first at each joint, then the current that is
// left over at the place, then the voltage there.
type cut struct {
	*Case
	place   tree.Place
	joints  []joint // each after all that feed it; the last is the place itself
	outputs int

	// What the last walk passed through: the ends' states and then each joint's at the far end of its branch,
	// and each joint's as it left.
	arriving, leaving []abc.State
}

// joint is a node, with the branch that leads on from it towards the place.
type joint struct {
	node      int
	members   []int        // positions in arriving
	shares    []complex128 // of each member in the joint's voltage: those that were measured, equally
	edge      int
	km        float64
	fedUnseen bool             // some current that is not measured flows into it
	toSide    bool             // it lies towards the To node of the place's section
	chains    [2]twoport.Chain // tuned and detuned
	bankOhm   [2]abc.Vec       // by state
}

// drive is what a walk starts from. before and after, when given, are added at the two ends of each joint's branch.
type drive struct {
	ends          []abc.State
	before, after []abc.State
}

func newCut(c *Case, place tree.Place) *cut {
	k := &cut{Case: c, place: place, joints: make([]joint, 0, len(c.Circuit.Tree.Nodes)+1)}
	edge := c.Circuit.Tree.Edges[place.Edge]
	var last joint
	var firm []bool
	for _, node := range []int{edge.From, edge.To} {
		firm = append(firm, k.gather(node, place.Edge))
		last.members = append(last.members, len(c.Ends)+len(k.joints)-1)
	}
	for n := last.members[0] - len(c.Ends) + 1; n < len(k.joints); n++ {
		k.joints[n].toSide = true
	}
	last.shares, _ = shares(firm)
	k.joints = append(k.joints, last)
	for n := range k.joints {
		k.outputs += 3 * (len(k.joints[n].members) - 1)
	}
	k.outputs += 6
	k.arriving, k.leaving = make([]abc.State, len(c.Ends)+len(k.joints)), make([]abc.State, len(k.joints))
	k.moveTo(place.Km)
	return k
}

// gather adds the joints of node and of all beyond it, and reports whether a voltage is measured there.
func (k *cut) gather(node, via int) bool {
	circuit, t := k.Circuit, k.Circuit.Tree
	j := joint{node: node, edge: via, km: t.Edges[via].LengthKm}
	var firm []bool
	for e := range k.Ends {
		if k.Ends[e].Node == node {
			j.members, firm = append(j.members, e), append(firm, k.Ends[e].Readings[During].Knows(0))
			j.fedUnseen = j.fedUnseen || !k.Ends[e].Readings[During].Knows(3)
		}
	}
	for _, edge := range t.At[node] {
		if edge != via {
			firm = append(firm, k.gather(t.Edges[edge].Other(node), edge))
			j.members = append(j.members, len(k.Ends)+len(k.joints)-1)
			j.fedUnseen = j.fedUnseen || k.joints[len(k.joints)-1].fedUnseen
		}
	}
	if t.Bank(via) != nil {
		j.bankOhm = k.BankOhm(via, node)
	} else {
		j.chains = [2]twoport.Chain{circuit.tuned.chains[via], circuit.detuned.chains[via]}
	}
	var measured bool
	j.shares, measured = shares(firm)
	k.joints = append(k.joints, j)
	return measured
}

func shares(firm []bool) (weights []complex128, measured bool) {
	count := 0.0
	for _, f := range firm {
		if f {
			count++
		}
	}
	weights = make([]complex128, len(firm))
	for m, f := range firm {
		if count == 0 {
			weights[m] = abc.Real(1 / float64(len(firm)))
		} else if f {
			weights[m] = abc.Real(1 / count)
		}
	}
	return weights, count > 0
}

// moveTo slides the place along its section.
func (k *cut) moveTo(km float64) {
	k.place.Km = km
	section := k.place.Edge
	for side, member := range k.joints[len(k.joints)-1].members {
		j := &k.joints[member-len(k.Ends)]
		if j.km = km; side == 1 {
			j.km = k.Circuit.Tree.Edges[section].LengthKm - km
		}
		j.chains = [2]twoport.Chain{k.Circuit.tuned.spans[section].Over(j.km), k.Circuit.detuned.spans[section].Over(j.km)}
	}
}

// walk carries a drive inward in one state, at the tuned (0) or detuned (1) frequency, and writes the outputs.
func (k *cut) walk(d drive, state, tuning int, out []complex128) {
	shuntS := [2][]complex128{k.Circuit.tuned.shuntS, k.Circuit.detuned.shuntS}[tuning]
	copy(k.arriving, d.ends)
	for n := range k.joints {
		j, s := &k.joints[n], &k.arriving[len(k.Ends)+n]
		first := &k.arriving[j.members[0]]
		if *s = *first; len(j.members) > 1 {
			for m, member := range j.members[1:] {
				in := &k.arriving[member]
				for p := range 3 {
					out[p] = in.V[p] - first.V[p]
					s.V[p], s.I[p] = s.V[p]+j.shares[m+1]*out[p], s.I[p]+in.I[p]
				}
				out = out[3:]
			}
		}
		if n == len(k.joints)-1 {
			*(*abc.Vec)(out), *(*abc.Vec)(out[3:]) = s.I, s.V
			return
		}
		if shuntS[j.node] != 0 {
			s.I = s.I.Sub(s.V.Scale(shuntS[j.node]))
		}
		if d.before != nil {
			s.Gain(&d.before[n])
		}
		k.leaving[n] = *s
		if j.edge >= k.Circuit.Tree.Sections() {
			s.V = s.V.Sub(s.I.Times(j.bankOhm[state]))
		} else if *s != (abc.State{}) {
			j.chains[tuning].Carry(s)
		}
		if d.after != nil {
			s.Gain(&d.after[n])
		}
	}
}

// atPlace returns the voltage at the place and the current left over there, from a walk's outputs.
func atPlace(out []complex128) abc.State {
	return abc.State{V: abc.Vec(out[len(out)-3:]), I: abc.Vec(out[len(out)-6:])}
}

// Sides returns the states that reach a place from the From and the To side of its section, each with its current
// flowing towards the place, when the rest of the line is healthy. states holds each end's phasors.
func Sides(c *Case, states []abc.State, place tree.Place) (from, to abc.State) {
	k := newCut(c, place)
	k.walk(drive{ends: states}, During, 0, make([]complex128, k.outputs))
	members := k.joints[len(k.joints)-1].members
	return k.arriving[members[0]], k.arriving[members[1]]
}
