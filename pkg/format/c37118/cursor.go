package c37118

import (
	"encoding/binary"
	"math"
)

// cursor reads big-endian fields from a body whose length the caller has checked.
type cursor []byte

func (c *cursor) take(n int) []byte {
	taken := (*c)[:n]
	*c = (*c)[n:]
	return taken
}

func (c *cursor) uint16() uint16 { return binary.BigEndian.Uint16(c.take(2)) }
func (c *cursor) uint32() uint32 { return binary.BigEndian.Uint32(c.take(4)) }

// absent stands for no value in a signed integer field.
const absent = math.MinInt16

// number reads a float, or else a signed integer times scale. An absent value is NaN.
func (c *cursor) number(float bool, scale float64) float64 {
	if float {
		return float64(math.Float32frombits(c.uint32()))
	}
	if raw := int16(c.uint16()); raw != absent {
		return float64(raw) * scale
	}
	return math.NaN()
}

// appendNumber is the reverse of cursor.number. An integer that is out of range is written as absent.
func appendNumber(out []byte, value float64, float bool, scale float64) []byte {
	if float {
		return binary.BigEndian.AppendUint32(out, math.Float32bits(float32(value)))
	}
	raw := int16(absent)
	if counts := math.Round(value / scale); math.Abs(counts) <= math.MaxInt16 {
		raw = int16(counts)
	}
	return binary.BigEndian.AppendUint16(out, uint16(raw))
}
