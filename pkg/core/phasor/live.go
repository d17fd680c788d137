package phasor

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/faultline/faultline/pkg/core/waveform"
)

// live drops the sets that carry only noise beside another: a relay's spare inputs.
func live(record *waveform.Record, sets []ChannelSet) []ChannelSet {
	if len(sets) < 2 {
		return sets
	}
	sizes, largest, turns := map[ChannelSet]float64{}, 0.0, turnsAt(record.TimeS)
	for _, set := range sets {
		for _, channel := range set.Channels {
			analog := &record.Analogs[channel]
			sizes[set] = max(sizes[set], amplitude(record.TimeS, turns, analog.Values)*math.Abs(toPrimary(analog, 0)))
		}
		largest = max(largest, sizes[set])
	}
	// A few counts of a 12-bit converter. Any energised circuit beside a faulted one carries more.
	return slices.DeleteFunc(sets, func(set ChannelSet) bool { return sizes[set] < largest/500 })
}

// One cycle of this frequency passes both 50 and 60 Hz.
const eitherHz = 55

// turnsAt returns e^{jωt} of eitherHz at each time, counted from the first.
func turnsAt(timeS []float64) []complex128 {
	turns := make([]complex128, len(timeS))
	turn, step, stepS := 1+0i, 1+0i, 0.0
	for k := range timeS {
		if gapS := timeS[k] - timeS[max(0, k-1)]; math.Abs(gapS-stepS) > evenWithinS {
			step, stepS = cmplx.Rect(1, 2*math.Pi*eitherHz*gapS), gapS
		}
		turn *= step
		turns[k] = turn
	}
	return turns
}

// amplitude returns the most that a channel holds at the power frequency in any one cycle. Noise and the spikes that
// a fault induces in a spare input hold little.
func amplitude(timeS []float64, turns []complex128, values []float32) (most float64) {
	var weighted, turned complex128
	var sum, count, fromS float64
	for k, value := range values {
		if !isNaN(value) {
			weighted, turned, sum, count = weighted+turns[k]*complex(float64(value), 0), turned+turns[k], sum+float64(value), count+1
		}
		if count > 0 && (k == len(values)-1 && fromS == 0 || timeS[k]-timeS[0]-fromS >= 1.0/eitherHz) {
			most = max(most, 2*cmplx.Abs(weighted-turned*complex(sum/count, 0))/count)
			weighted, turned, sum, count, fromS = 0, 0, 0, 0, timeS[k]-timeS[0]
		}
	}
	return most
}
