package network

// Kind says how a section is built.
type Kind string

// The kinds of section.
const (
	Overhead Kind = "overhead"
	Cable    Kind = "cable"
)

// Conductor holds the constants of a type of section as phase matrices, at the line's nominal frequency.
type Conductor struct {
	Name      string
	Kind      Kind
	ROhmPerKm Matrix
	XOhmPerKm Matrix
	CNfPerKm  Matrix // Maxwell form: negative off the diagonal
	// WaveSpeedKmPerS is a measured speed of travelling waves. Zero means the speed that the constants imply.
	WaveSpeedKmPerS float64
}

// Matrix is a real quantity of phases A, B and C.
type Matrix [3][3]float64

// Transposed returns the phase matrix of a transposed line from its sequence values.
func Transposed(positive, zero float64) Matrix {
	self, mutual := (zero+2*positive)/3, (zero-positive)/3
	return Matrix{{self, mutual, mutual}, {mutual, self, mutual}, {mutual, mutual, self}}
}

// Sequence returns the sequence values that the line would have if it were transposed.
func (m Matrix) Sequence() (positive, zero float64) {
	self := (m[0][0] + m[1][1] + m[2][2]) / 3
	mutual := (m[0][1] + m[0][2] + m[1][0] + m[1][2] + m[2][0] + m[2][1]) / 6
	return self - mutual, self + 2*mutual
}

// ConstantErrors says by how many percent a section's true sequence constants exceed its book values.
type ConstantErrors struct {
	RPct, XPct, CPct    float64
	R0Pct, X0Pct, C0Pct float64
}

// Corrected returns the section's constants with its correction applied.
func (s Section) Corrected() Conductor {
	c, e := s.Conductor, s.Correction
	c.ROhmPerKm = c.ROhmPerKm.raised(e.RPct, e.R0Pct)
	c.XOhmPerKm = c.XOhmPerKm.raised(e.XPct, e.X0Pct)
	c.CNfPerKm = c.CNfPerKm.raised(e.CPct, e.C0Pct)
	return c
}

// raised changes the sequence values and keeps whatever asymmetry the matrix has.
func (m Matrix) raised(positivePct, zeroPct float64) Matrix {
	positive, zero := m.Sequence()
	step := Transposed(positive*positivePct/100, zero*zeroPct/100)
	for i := range m {
		for j := range m[i] {
			m[i][j] += step[i][j]
		}
	}
	return m
}
