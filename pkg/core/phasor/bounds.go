package phasor

import "math"

// bounds are the least and the greatest of some values. They are held as whole numbers that are in the same order as the
// values, which a processor compares without guessing at branches. A NaN lies beyond one of the infinities.
type bounds struct{ low, high int32 }

var noBounds = bounds{math.MaxInt32, math.MinInt32}

// ordered turns a value's bits into such a number, and back: negative values count down where their bits count up.
func ordered(bits int32) int32 { return bits ^ int32(uint32(bits>>31)>>1) }

func (b bounds) with(x float32) bounds {
	rank := ordered(int32(math.Float32bits(x)))
	return bounds{min(b.low, rank), max(b.high, rank)}
}

// values are zeros if there has been none.
func (b bounds) values() (low, high float32) {
	if b.low > b.high {
		return 0, 0
	}
	return math.Float32frombits(uint32(ordered(b.low))), math.Float32frombits(uint32(ordered(b.high)))
}

func (b bounds) swing() float64 {
	low, high := b.values()
	return float64(high - low)
}

func boundsOf(values []float32) bounds {
	b := noBounds
	for _, x := range values {
		b = b.with(x)
	}
	return b
}

// swing returns the range of values of which none is missing.
func swing(values []float32) float64 { return boundsOf(values).swing() }
