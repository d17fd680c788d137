package phasor

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/faultline/faultline/pkg/core/network"
	"github.com/faultline/faultline/pkg/core/waveform"
)

// ChannelSet is three of a record's analog channels that are the phases of one voltage or current.
type ChannelSet struct {
	Signals  [3]network.Signal
	Channels [3]int // indices into the record's Analogs
}

// ChannelSets returns the sets of voltages and of currents that names, phases and units show, less spare inputs.
func ChannelSets(record *waveform.Record) (voltages, currents []ChannelSet) {
	l := layoutOf(record)
	return live(record, slices.Clone(l.voltages)), live(record, slices.Clone(l.currents))
}

// namedSets returns the sets of the first reading that finds any.
func namedSets(sortings []map[string][]int, signals [3]network.Signal) []ChannelSet {
	for _, byPhase := range sortings {
		sets := gather(byPhase, earthLetterings, signals)
		if sets == nil && signals == toEarth {
			sets = gather(byPhase, lineLetterings, betweenPhases)
		}
		if sets != nil {
			return sets
		}
	}
	return nil
}

// gather relies on recorders listing a set's phases together: the k-th channel of A goes with the k-th of B and of C.
func gather(byPhase map[string][]int, letterings [][3]string, signals [3]network.Signal) (sets []ChannelSet) {
	for _, lettering := range letterings {
		a, b, c := byPhase[lettering[0]], byPhase[lettering[1]], byPhase[lettering[2]]
		for k := range min(len(a), len(b), len(c)) {
			// A lone phase, such as a bus voltage for synchronising, must not push the sets out of step.
			anchor := slices.MinFunc([][]int{a, b, c}, func(x, y []int) int { return len(x) - len(y) })[k]
			pick := func(channels []int) int {
				if len(channels) == min(len(a), len(b), len(c)) {
					return channels[k]
				}
				return slices.MinFunc(channels, func(x, y int) int { return (x-anchor)*(x-anchor) - (y-anchor)*(y-anchor) })
			}
			sets = append(sets, ChannelSet{signals, [3]int{pick(a), pick(b), pick(c)}})
		}
	}
	return sets
}

// noChannel stands for the phase that an open delta lacks.
const noChannel = -1

// openDelta returns the record's only two voltages between phases, or nil. The third follows, as the three add up to zero.
func openDelta(sortings []map[string][]int) *ChannelSet {
	for _, byPhase := range sortings {
		for _, lettering := range lineLetterings {
			channels, count := [3]int{noChannel, noChannel, noChannel}, 0
			for phase, label := range lettering {
				for _, channel := range byPhase[label] {
					channels[phase], count = channel, count+1
				}
			}
			if count == 2 && max(len(byPhase[lettering[0]]), len(byPhase[lettering[1]]), len(byPhase[lettering[2]])) == 1 {
				return &ChannelSet{betweenPhases, channels}
			}
		}
	}
	return nil
}

// discover returns the record's one live set of a quantity, or nil if it has none.
func (l *layout) discover(record *waveform.Record, q quantity) (*ChannelSet, error) {
	sets := l.voltages
	if q == current {
		sets = l.currents
	}
	if len(sets) > 1 {
		sets = live(record, slices.Clone(sets))
	}
	switch {
	case len(sets) == 0 && q == voltage:
		return l.openDelta, nil
	case len(sets) == 0:
		return nil, nil
	case len(sets) == 1:
		return &sets[0], nil
	}
	var channels []int
	for _, set := range sets {
		channels = append(channels, set.Channels[:]...)
	}
	return nil, fmt.Errorf("the record has %d sets of %s (%s): name this line's under the terminal's channels", len(sets), q, channelNames(record, channels))
}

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
