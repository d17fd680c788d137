package field

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestLine(t *testing.T) {
	long := strings.Repeat("x", 511) // its CR LF straddles the search window
	var got []string
	for text := []byte("a\r\nb\rc\n\n" + long + "\r\n" + long + long + "\rd"); len(text) > 0; {
		var line []byte
		line, text = Line(text)
		got = append(got, string(line))
	}
	if want := []string{"a", "b", "c", "", long, long + long, "d"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// FuzzNumber holds the fast parser against the standard library's.
func FuzzNumber(f *testing.F) {
	for _, seed := range []string{
		"0", "-12,3", " 60.000", "+000025", "2.8e+000", "7 ,", ".5", "5.", "-", ".", "", " ,1", "1.2.3", "NaN", "1e999",
		"0.1234567890123456789", "99999999999999999999", "123456789.012345", "4\x1a",
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, line string) {
		first, _, _ := strings.Cut(line, ",")
		trimmed := strings.TrimFunc(first, func(r rune) bool { return r <= ' ' })
		want, err := strconv.ParseFloat(trimmed, 64)
		isNumber := err == nil && !math.IsNaN(want) && !math.IsInf(want, 0)

		got, next, ok := Number([]byte(line), 0)
		if next != len(first)+1 || ok != (isNumber || trimmed == "") || isNumber && got != want || !isNumber && !math.IsNaN(got) {
			t.Errorf("Number(%q) = %v, %d, %v", line, got, next, ok)
		}
	})
}
