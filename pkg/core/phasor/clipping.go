package phasor

import (
	"math"
	"slices"
)

// believable returns values with NaN in place of any that no ratio, however wrong, would make of a real signal.
func believable(values []float32, factor float64) []float32 {
	const mostPrimary = 1e12
	wild := func(value float32) bool {
		return math.Abs(float64(value)*factor) > mostPrimary || math.IsInf(float64(value), 0)
	}
	if !slices.ContainsFunc(values, wild) {
		return values
	}
	values = slices.Clone(values)
	for n, value := range values {
		if wild(value) {
			values[n] = float32(math.NaN())
		}
	}
	return values
}

// withoutClipping returns a copy of values with NaN in place of clipped samples, or nil if none is clipped.
// A channel is clipped if it rests at its extreme for 15°, over which a sinusoid falls by a hundredth of its crest.
// A rest of half a cycle or more is trapped charge or a dead channel.
func withoutClipping(values []float32, perCycle float64) []float32 {
	var marked []float32
	low, high := extremes(values)
	shortest := max(3, int(perCycle/24)+2)
	for _, limit := range []float32{low, high} {
		longest, length := 0, 0
		for _, value := range values {
			if length++; value != limit {
				length = 0
			}
			longest = max(longest, length)
		}
		if longest < shortest || float64(longest) >= perCycle/2 || countsAreCoarse(values, high-low) {
			continue
		}
		if marked == nil {
			marked = slices.Clone(values)
		}
		for n, value := range values {
			if value == limit {
				marked[n] = float32(math.NaN())
			}
		}
	}
	return marked
}

// countsAreCoarse reports whether the channel spans under 500 steps of its converter, so that crests are flat by rounding.
func countsAreCoarse(values []float32, span float32) bool {
	for n := 1; n < len(values); n++ {
		if step := math.Abs(float64(values[n] - values[n-1])); step > 0 && step < float64(span)/500 {
			return false
		}
	}
	return true
}

// filled returns values with each missing sample replaced by the one a cycle before, so that a gap looks steady.
func filled(values []float32, perCycle float64) []float32 {
	first := slices.IndexFunc(values, isNaN)
	if first < 0 {
		return values
	}
	values = slices.Clone(values)
	back := int(math.Round(perCycle))
	for n := first; n < len(values); n++ {
		switch {
		case !isNaN(values[n]):
		case n >= back:
			values[n] = values[n-back]
		case n+back < len(values) && !isNaN(values[n+back]):
			values[n] = values[n+back]
		default:
			values[n] = 0
		}
	}
	return values
}

func isNaN(x float32) bool { return math.IsNaN(float64(x)) }
