// Package twoport carries phasors along a uniform line with distributed parameters.
package twoport

import (
	"math"
	"math/cmplx"

	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/network"
)

// Span is a type of line at one frequency. It solves dV/dx = −Z·I, dI/dx = −Y·V by the power series of
// cosh and sinh in the matrix Z·Y, which needs no modes and so serves untransposed lines as well.
type Span struct {
	ZOhmPerKm, YSPerKm abc.Mat
	terms              []term
}

// term is (ZY)^k, (ZY)^k·Z and Y·(ZY)^k.
type term struct{ a, b, c abc.Mat }

// NewSpan prepares a conductor for stretches of up to maxKm. Its reactances are given at nominalHz.
func NewSpan(conductor network.Conductor, nominalHz, hz, maxKm float64) *Span {
	s := &Span{}
	for i := range 3 {
		for j := range 3 {
			s.ZOhmPerKm[i][j] = complex(conductor.ROhmPerKm[i][j], conductor.XOhmPerKm[i][j]*hz/nominalHz)
			s.YSPerKm[i][j] = complex(0, 2*math.Pi*hz*conductor.CNfPerKm[i][j]*1e-9)
		}
	}
	zy := s.ZOhmPerKm.Mul(&s.YSPerKm)
	positive, zero := zy.Sequence()
	angleSquared := 2 * max(cmplx.Abs(positive), cmplx.Abs(zero)) * maxKm * maxKm // doubled to bound any asymmetry
	power := abc.Balanced(1, 1)
	for k, size := 0.0, 1.0; size > 1e-13 && k < 60; k++ {
		s.terms = append(s.terms, term{power, power.Mul(&s.ZOhmPerKm), s.YSPerKm.Mul(&power)})
		power = power.Mul(&zy)
		size *= angleSquared / ((2*k + 1) * (2*k + 2))
	}
	return s
}

// Chain is the ABCD form of a stretch of line.
type Chain struct{ a, b, c, d abc.Mat }

// Over returns the chain of a stretch of that length.
func (s *Span) Over(km float64) (chain Chain) {
	even := 1.0 // km^2k / (2k)!
	for k := range s.terms {
		odd := even * km / float64(2*k+1)
		chain.a.AddScaled(even, &s.terms[k].a)
		chain.b.AddScaled(odd, &s.terms[k].b)
		chain.c.AddScaled(odd, &s.terms[k].c)
		even = odd * km / float64(2*k+2)
	}
	chain.d = chain.a.Transpose()
	return chain
}

// Carry moves a state to the far end of the stretch. Currents flow towards that end.
func (c *Chain) Carry(s *abc.State) {
	v0, v1, v2, i0, i1, i2 := s.V[0], s.V[1], s.V[2], s.I[0], s.I[1], s.I[2]
	for p := range 3 {
		a, b, y, d := &c.a[p], &c.b[p], &c.c[p], &c.d[p]
		s.V[p] = a[0]*v0 + a[1]*v1 + a[2]*v2 - b[0]*i0 - b[1]*i1 - b[2]*i2
		s.I[p] = d[0]*i0 + d[1]*i1 + d[2]*i2 - y[0]*v0 - y[1]*v1 - y[2]*v2
	}
}
