// Package field cuts comma-separated text into lines and numbers without allocating.
package field

import (
	"bytes"
	"math"
	"strconv"
)

// Line cuts off the first line, which ends in CR LF, LF, CR or the end of the text.
func Line(text []byte) (line, rest []byte) {
	// Searching a window at a time keeps the work linear when a file has only one of the two endings.
	const window = 512
	for from := 0; from < len(text); from += window {
		part := text[from:min(from+window, len(text))]
		end := bytes.IndexByte(part, '\n')
		if end >= 0 {
			part = part[:end]
		}
		if cr := bytes.IndexByte(part, '\r'); cr >= 0 {
			end = cr
		}
		if end < 0 {
			continue
		}
		line, rest = text[:from+end], text[from+end+1:]
		if text[from+end] == '\r' && len(rest) > 0 && rest[0] == '\n' {
			rest = rest[1:]
		}
		return line, rest
	}
	return text, nil
}

// MaxRows is an upper bound on how many lines of text hold the given number of commas, for sizing buffers.
func MaxRows(text []byte, commas int) int {
	endings := bytes.Count(text, []byte{'\n'}) + bytes.Count(text, []byte{'\r'}) - bytes.Count(text, []byte("\r\n"))
	return min(endings+1, len(text)/max(commas, 1))
}

// Trim drops the spaces, padding and control characters around a field.
func Trim(text []byte) []byte {
	for len(text) > 0 && text[0] <= ' ' {
		text = text[1:]
	}
	for len(text) > 0 && text[len(text)-1] <= ' ' {
		text = text[:len(text)-1]
	}
	return text
}

// Up to 15 digits and these powers are exact in a float64, so their quotient is correctly rounded.
var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// Number reads the field that starts at line[at], and gives the start of the next: len(line)+1 after the last field.
// A blank field is NaN. So is one that holds no finite number, and then ok is false.
func Number(line []byte, at int) (value float64, next int, ok bool) {
	i := at
	for i < len(line) && line[i] == ' ' {
		i++
	}
	sign := int64(1)
	if i < len(line) && line[i] == '-' {
		sign = -1
		i++
	}
	var mantissa int64
	start := i
	for ; i < len(line) && line[i]-'0' <= 9; i++ {
		mantissa = mantissa*10 + int64(line[i]-'0')
	}
	digits, decimals := i-start, 0
	if i < len(line) && line[i] == '.' {
		for i++; i < len(line) && line[i]-'0' <= 9; i++ {
			mantissa = mantissa*10 + int64(line[i]-'0')
			decimals++
		}
		digits += decimals
	}
	if digits == 0 || digits >= len(powersOfTen) || i < len(line) && line[i] != ',' {
		return unusualNumber(line, at)
	}
	value = float64(sign * mantissa)
	if decimals > 0 {
		value /= powersOfTen[decimals]
	}
	return value, i + 1, true
}

func unusualNumber(line []byte, at int) (value float64, next int, ok bool) {
	text, next := Text(line, at)
	if len(text) == 0 {
		return math.NaN(), next, true
	}
	value, err := strconv.ParseFloat(string(text), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return math.NaN(), next, false
	}
	return value, next, true
}

// Text gives the trimmed field that starts at line[at], and the start of the next as Number does.
func Text(line []byte, at int) (text []byte, next int) {
	if at >= len(line) {
		return nil, len(line) + 1
	}
	text, _, _ = bytes.Cut(line[at:], []byte{','})
	return Trim(text), at + len(text) + 1
}

// Float reads a whole string as one finite number.
func Float(text string) (float64, bool) {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, false
	}
	return value, true
}

// Tally counts an oddity, and remembers the line or row where it first occurred.
type Tally struct{ Count, First int }

// Add counts one more.
func (t *Tally) Add(place int) {
	if t.Count++; t.Count == 1 {
		t.First = place
	}
}
