package phasor

import "math"

// No ratio, however wrong, would make more than this of a real signal.
const mostPrimary = 1e12

// channel is one analog channel's samples in primary units, with NaN where they are missing.
type channel struct {
	values    []float32
	low, high float32 // of the others; zeros if there is none
	gapped    bool    // some are missing
}

// primary writes factor times the values into room. What cannot be a real signal counts as missing.
func primary(values []float32, factor float64, room []float32) channel {
	all, gain := noBounds, float32(factor)
	room = room[:len(values)]
	for n, value := range values {
		room[n] = gain * value
		all = all.with(room[n])
	}
	if low, high := all.values(); -mostPrimary <= low && high <= mostPrimary {
		return channel{room, low, high, false}
	}
	sound := noBounds
	for n, x := range room {
		if -mostPrimary <= x && x <= mostPrimary {
			sound = sound.with(x)
		} else {
			room[n] = float32(math.NaN())
		}
	}
	low, high := sound.values()
	return channel{room, low, high, true}
}

// dropClipped makes the clipped samples missing ones.
// A channel is clipped if it rests at its extreme for 15°, over which a sinusoid falls by a hundredth of its crest.
// A rest of half a cycle or more is trapped charge or a dead channel.
func (c *channel) dropClipped(perCycle float64) {
	shortest := max(3, int(perCycle/24)+2)
	var clipped [2]bool
	limits := [2]float32{c.low, c.high}
	for k, rest := range longestRests(c.values, limits, shortest) {
		clipped[k] = rest >= shortest && float64(rest) < perCycle/2 && !countsAreCoarse(c.values, c.high-c.low)
	}
	for k, limit := range limits {
		for n := 0; clipped[k] && n < len(c.values); n++ {
			if c.values[n] == limit {
				c.values[n], c.gapped = float32(math.NaN()), true
			}
		}
	}
}

// longestRests returns the most samples in a row that equal each level. It may overlook rests under the shortest.
func longestRests(values []float32, levels [2]float32, shortest int) (longest [2]int) {
	for n := 1; n < len(values); n += shortest - 1 {
		value := values[n]
		if value != levels[0] && value != levels[1] || value != values[n-1] {
			continue
		}
		first := n
		for first > 0 && values[first-1] == value {
			first--
		}
		for n+1 < len(values) && values[n+1] == value {
			n++
		}
		for k, level := range levels {
			if value == level {
				longest[k] = max(longest[k], n+1-first)
			}
		}
	}
	return longest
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

// filled replaces each missing sample by the one a cycle before, so that a gap looks steady.
func (c channel) filled(perCycle float64) channel {
	values, back := c.values, int(math.Round(perCycle))
	for n := 0; c.gapped && n < len(values); n++ {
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
	return c
}

func isNaN(x float32) bool { return x != x }
