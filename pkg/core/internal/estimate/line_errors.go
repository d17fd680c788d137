package estimate

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/network"
)

// alongBranches sets b.change to the effect of something that each kilometre of some sections adds, given the
// state there. Half is put at each end of a branch.
func (b *errorBuilder) alongBranches(sections []int, perKm func(j *joint, state int, s abc.State) abc.State) {
	b.atBranches(func(j *joint, n, state int) (before, after abc.State) {
		if sections != nil && !slices.Contains(sections, j.edge) || j.km == 0 {
			return before, after
		}
		half := abc.Real(j.km / 2)
		return perKm(j, state, b.left[state][n]).Scale(half), perKm(j, state, b.arrived[state][n]).Scale(half)
	})
}

// atBranches sets b.change to the effect of something added at the two ends of each joint's branch.
func (b *errorBuilder) atBranches(added func(j *joint, n, state int) (before, after abc.State)) {
	for state := range b.states {
		for n := range len(b.joints) - 1 {
			b.inject.before[n], b.inject.after[n] = added(&b.joints[n], n, state)
		}
		b.walk(b.inject, state, 0, b.change[state])
	}
}

// constants adds the errors of each stretch's book values.
func (b *errorBuilder) constants() {
	t := b.tolerances
	for _, stretch := range b.Circuit.stretches {
		span := b.Circuit.Span(stretch[0])
		z1, z0 := span.ZOhmPerKm.Sequence()
		y1, y0 := span.YSPerKm.Sequence()
		for _, mode := range []struct {
			part             func(abc.Vec) abc.Vec
			z, y             complex128
			first            Kind
			rPct, xPct, cPct float64
		}{
			{abc.Vec.Aerial, z1, y1, R, t.RPct, t.XPct, t.CPct},
			{zeroPart, z0, y0, R0, t.R0Pct, t.X0Pct, t.C0Pct},
		} {
			b.alongBranches(stretch, func(_ *joint, _ int, s abc.State) abc.State { return abc.State{V: mode.part(s.I)} })
			b.addLasting(Lasting{Kind: mode.first, Sections: stretch}, mode.rPct, complex(-real(mode.z)/100, 0))
			b.addLasting(Lasting{Kind: mode.first + 1, Sections: stretch}, mode.xPct, complex(0, -imag(mode.z)/100))
			b.alongBranches(stretch, func(_ *joint, _ int, s abc.State) abc.State { return abc.State{I: mode.part(s.V)} })
			b.addLasting(Lasting{Kind: mode.first + 2, Sections: stretch}, mode.cPct, -mode.y/100)
		}
	}
	// No stretch is quite uniform: sag and hills add conductor, and towers differ. That is a part of the tolerance.
	b.onEachSide(nil, func(j *joint, _ int, s abc.State) abc.State {
		return abc.State{V: b.Circuit.Span(j.edge).ZOhmPerKm.Apply(s.I)}
	}, t.XPct/100/2/4)
	b.asymmetry()
}

func zeroPart(v abc.Vec) abc.Vec { return v.Sub(v.Aerial()) }

// asymmetry adds the unequal mutual constants of overhead line that is described as transposed, but may not be.
// A third of the variance is common to the line, whose phases may keep their order throughout, and a third is each
// stretch's own. The rest differs between the two sides of the fault, as it does where a line is transposed at a
// few towers only.
func (b *errorBuilder) asymmetry() {
	var stretches [][]int
	for _, stretch := range b.Circuit.stretches {
		if b.Circuit.Tree.Line.Sections[stretch[0]].Conductor.MayBeUntransposed() {
			stretches = append(stretches, stretch)
		}
	}
	if stretches == nil {
		return
	}
	all, tolerancePct := slices.Concat(stretches...), b.tolerances.AsymmetryPct/math.Sqrt(3)
	for pair := range 3 {
		var pct [3]float64
		pct[pair] = 1
		mutual, between := network.Asymmetry(pct)
		series := func(j *joint, _ int, s abc.State) abc.State {
			z, _ := b.Circuit.Span(j.edge).ZOhmPerKm.Sequence()
			return abc.State{V: apply(&mutual, s.I).Scale(complex(0, -imag(z)))}
		}
		shunt := func(j *joint, _ int, s abc.State) abc.State {
			y, _ := b.Circuit.Span(j.edge).YSPerKm.Sequence()
			return abc.State{I: apply(&between, s.V).Scale(-y)}
		}
		for _, sections := range append(stretches, all) {
			b.alongBranches(sections, series)
			b.addLasting(Lasting{Kind: MutualX, Sections: sections, Pair: pair}, tolerancePct, 1)
			b.alongBranches(sections, shunt)
			b.addLasting(Lasting{Kind: MutualC, Sections: sections, Pair: pair}, tolerancePct, 1)
		}
		b.onEachSide(all, series, tolerancePct/2)
	}
}

// onEachSide adds an error that differs between the two sides of the place. Since the place moves from one event
// to the next, calibration cannot follow it.
func (b *errorBuilder) onEachSide(sections []int, perKm func(j *joint, state int, s abc.State) abc.State, sigma float64) {
	for _, side := range []bool{false, true} {
		b.alongBranches(sections, func(j *joint, state int, s abc.State) (added abc.State) {
			if j.toSide == side {
				added = perKm(j, state, s)
			}
			return added
		})
		b.add(passing, abc.Real(sigma))
	}
}

func apply(m *network.Matrix, v abc.Vec) (product abc.Vec) {
	for i, row := range m {
		product[i] = abc.Vec{abc.Real(row[0]), abc.Real(row[1]), abc.Real(row[2])}.Dot(v)
	}
	return product
}

func (b *errorBuilder) overhead(section int) bool {
	return b.Circuit.Tree.Line.Sections[section].Conductor.Kind == network.Overhead
}

// apparatus adds the errors of reactors and series capacitors.
func (b *errorBuilder) apparatus() {
	for at := range len(b.joints) - 1 {
		j := &b.joints[at]
		only := func(added func(state int, s abc.State) abc.State) {
			b.atBranches(func(_ *joint, n, state int) (before, after abc.State) {
				if n == at {
					before = added(state, b.left[state][n])
				}
				return before, after
			})
		}
		if y := b.Circuit.ShuntS(j.node); y != 0 {
			only(func(_ int, s abc.State) abc.State { return abc.State{I: s.V.Scale(y)} })
			b.add(passing, 0.05) // ratings are given at the equipment's highest voltage as often as at the nominal
			only(func(_ int, s abc.State) abc.State { return abc.State{I: zeroPart(s.V).Scale(y)} })
			b.add(passing, 0.5) // a neutral reactor or a three-limb core
		}
		if b.Circuit.Tree.Bank(j.edge) == nil {
			continue
		}
		only(func(state int, s abc.State) abc.State { return abc.State{V: s.I.Times(j.bankOhm[state])} })
		b.add(passing, 0.015) // banks are built to within 3%
		for phase := range 3 {
			only(func(state int, s abc.State) (added abc.State) {
				// What the varistor takes off the capacitor's voltage is known to a few percent.
				added.V[phase] = s.I[phase] * (j.bankOhm[state][phase] - b.Circuit.BankOhm(j.edge))
				return added
			})
			b.addAnyAngle(passing, 0.02)
			if j.fedUnseen { // and hardly at all when some of its current was not recorded
				b.addAnyAngle(certain, 0.15)
			}
		}
	}
}

// coupling adds what an unmeasured parallel circuit induces. The change in its current is taken to be as large as
// in the line's own. Their mutual impedance is the usual two thirds of the earth path's in the zero sequence, and
// a few percent of the line's in the others.
func (b *errorBuilder) coupling() {
	if b.states < 2 {
		return
	}
	var zeroA, zeroV float64
	var aerialA abc.Vec
	for e, s := range b.inputs[During] {
		zeroA, zeroV = max(zeroA, cmplx.Abs(s.I.Zero())), max(zeroV, cmplx.Abs(s.V.Zero()))
		if change := s.I.Sub(b.inputs[Pre][e].I).Aerial(); change.Norm() > aerialA.Norm() {
			aerialA = change
		}
	}
	induced := func(amps abc.Vec) func(*joint, int, abc.State) abc.State {
		return func(j *joint, state int, _ abc.State) abc.State {
			z1, z0 := b.Circuit.Span(j.edge).ZOhmPerKm.Sequence()
			mutual, share := abc.Balanced(0.04*z1, (z0-z1)*2/3), float64(state)
			if !b.overhead(j.edge) {
				share /= 5 // a sheath keeps most of the field in
			}
			if b.Circuit.outward[j.edge] == j.node {
				share = -share
			}
			return abc.State{V: mutual.Apply(amps).Scale(abc.Real(share))}
		}
	}
	b.alongBranches(nil, induced(aerialA))
	b.addAnyAngle(passing, 1/math.Sqrt2)
	b.alongBranches(nil, induced(abc.Vec{1, 1, 1}))
	b.addAnyAngle(certain, zeroA/math.Sqrt2)
	for _, stretch := range b.Circuit.stretches {
		b.alongBranches(stretch, induced(abc.Vec{1, 1, 1}))
		b.addAnyAngle(certain, zeroA/5) // the spacing changes along the route
	}
	b.alongBranches(nil, func(j *joint, state int, _ abc.State) (added abc.State) {
		if _, y0 := b.Circuit.Span(j.edge).YSPerKm.Sequence(); b.overhead(j.edge) && state == During {
			added.I = abc.Vec{y0, y0, y0}
		}
		return added
	})
	b.addAnyAngle(certain, zeroV/2)
}
