package field

import (
	"fmt"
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
		"0.1234567890123456789", "99999999999999999999", "123456789.012345", "4\x1a", "-1234567,8", "12345678", "123456789", "12:4,5678",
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
		var all [1]float64
		if _, after, garbled := Numbers([]byte(line), all[:], 0); after != next || ok != (garbled == 0) || isNumber && all[0] != want {
			t.Errorf("Numbers(%q) = %v, %d, %d", line, all, after, garbled)
		}
	})
}

func TestWholeNumbersOfEveryLengthAtEveryPlace(t *testing.T) {
	for want := 0.0; want < 1e11; want = 7*want + 9 {
		for _, want := range []float64{want, -want} {
			for _, around := range [][2]string{{"", ""}, {"", ",12345678"}, {"1,", ",2"}, {"12345678,", ""}, {"12345678,", ".0,1"}} {
				line := fmt.Appendf(nil, "%s%.0f%s", around[0], want, around[1])
				got := make([]float64, 1+strings.Count(around[0], ","))
				count, next, garbled := Numbers(line, got, 0)
				if count != len(got) || got[count-1] != want || garbled > 0 || next <= len(line) && line[next-1] != ',' {
					t.Errorf("%s: got %v, %d, %d", line, got, next, garbled)
				}
			}
		}
	}
}
