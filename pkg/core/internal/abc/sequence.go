package abc

import "math"

// alpha turns a phasor forward by 120°.
var alpha = complex(-0.5, math.Sqrt(3)/2)

// Sequences returns the zero, positive and negative sequence components, for the rotation ABC.
func (v Vec) Sequences() [3]complex128 {
	return [3]complex128{
		v.Zero(),
		(v[0] + alpha*v[1] + alpha*alpha*v[2]) * (1.0 / 3),
		(v[0] + alpha*alpha*v[1] + alpha*v[2]) * (1.0 / 3),
	}
}

// Positive returns the component that turns with the system, whose rotation is ACB if acb is set.
func (v Vec) Positive(acb bool) complex128 {
	if acb {
		return v.Sequences()[2]
	}
	return v.Sequences()[1]
}

// BalancedSet returns the three phases of a positive sequence.
func BalancedSet(phaseA complex128, acb bool) Vec {
	if acb {
		return Vec{1, alpha, alpha * alpha}.Scale(phaseA)
	}
	return Vec{1, alpha * alpha, alpha}.Scale(phaseA)
}

// Zero returns the zero-sequence component.
func (v Vec) Zero() complex128 { return (v[0] + v[1] + v[2]) * (1.0 / 3) }

// Aerial returns v without its zero sequence.
func (v Vec) Aerial() Vec {
	zero := v.Zero()
	return Vec{v[0] - zero, v[1] - zero, v[2] - zero}
}

// Balanced returns the matrix of an element that treats all phases alike, from its sequence values.
func Balanced(positive, zero complex128) Mat {
	self, mutual := (zero+2*positive)/3, (zero-positive)/3
	return Mat{{self, mutual, mutual}, {mutual, self, mutual}, {mutual, mutual, self}}
}

// Sequence returns the positive and zero sequence values that m would have if it were transposed.
func (m *Mat) Sequence() (positive, zero complex128) {
	self := (m[0][0] + m[1][1] + m[2][2]) / 3
	mutual := (m[0][1] + m[0][2] + m[1][0] + m[1][2] + m[2][0] + m[2][1]) / 6
	return self - mutual, self + 2*mutual
}
