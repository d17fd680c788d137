package phasor

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/cmplx"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/faultline/faultline/pkg/core/network"
	"github.com/faultline/faultline/pkg/core/waveform"
)

type quantity string

const (
	voltage quantity = "voltages"
	current quantity = "currents"
)

// first is the position of the quantity's phase A in a Set.
func (q quantity) first() int {
	if q == current {
		return 3
	}
	return 0
}

var (
	baseUnits = map[string]quantity{
		"v": voltage, "volt": voltage, "volts": voltage, "в": voltage,
		"a": current, "amp": current, "amps": current, "ampere": current, "amperes": current, "а": current,
	}
	prefixes = map[rune]float64{'k': 1e3, 'K': 1e3, 'к': 1e3, 'К': 1e3, 'm': 1e-3, 'м': 1e-3}

	// A name such as IA, VBY, UL3, ILA, I_c, V2, IR or Uab, alone or as a word in a longer name.
	phaseInName = regexp.MustCompile(`(?i)(?:^|[^\pL])([VUI])[ _-]?(?:(L[123]-?L?[123]|AB|BC|CA|L?[123ABC])[A-Z]?|([RSTYАВС]))(?:$|[^\pL])`)
	// A voltage with two marks, which are two phases in U12 and VAB, and a phase and a bay in U11 and VBB.
	pairInName = regexp.MustCompile(`(?i)(?:^|[^\pL])[VU][ _-]?([123]{2}|[ABC]{2})(?:$|[^\pL\d])`)
	// Channels that a relay computes from the waveforms.
	derivedName = regexp.MustCompile(`(?i)(^|[^\pL])(mag|magnitude|rms|ang|angle|diff|freq|dc)($|[^\pL])`)
	// Channels that a differential relay receives from the line's other end.
	remoteName = regexp.MustCompile(`(?i)^(rem\d|remote)\b|对侧`)

	// The ways to letter three phases. A set keeps to one, so that a lone VS or I2 joins none.
	earthLetterings = [][3]string{{"A", "B", "C"}, {"1", "2", "3"}, {"R", "S", "T"}, {"R", "Y", "B"}}
	lineLetterings  = [][3]string{{"AB", "BC", "CA"}, {"12", "23", "31"}, {"RS", "ST", "TR"}}
	// Cyrillic letters that look like Latin ones are typed for them.
	plainLabel = strings.NewReplacer("-", "", "L", "", "А", "A", "В", "B", "С", "C")
)

// parseUnit returns what a unit measures, if it is known, and how many volts or amperes it is.
func parseUnit(unit string) (quantity, float64) {
	unit = strings.TrimSpace(unit)
	if q, ok := baseUnits[strings.ToLower(unit)]; ok {
		return q, 1
	}
	prefix, size := utf8.DecodeRuneInString(unit)
	if q, ok := baseUnits[strings.ToLower(unit[size:])]; ok && prefixes[prefix] != 0 {
		return q, prefixes[prefix]
	}
	return "", 1
}

// labelOf returns a phase as the letterings spell it, or "".
func labelOf(text string) string {
	label := strings.TrimSuffix(plainLabel.Replace(strings.ToUpper(strings.TrimSpace(text))), "N")
	for _, lettering := range slices.Concat(earthLetterings, lineLetterings) {
		if slices.Contains(lettering[:], label) {
			return label
		}
	}
	return ""
}

// clues is what a channel says about itself.
type clues struct {
	byUnit, byName        quantity // byName only for a channel with no unit
	phaseField, phaseName string
}

func cluesOf(analog *waveform.Analog) (c clues) {
	if len(analog.Name) > 3 && derivedName.MatchString(analog.Name) || remoteName.MatchString(analog.Name) {
		return c
	}
	c.byUnit, _ = parseUnit(analog.Unit)
	c.phaseField = labelOf(analog.Phase)
	if match := phaseInName.FindStringSubmatch(analog.Name); match != nil {
		c.phaseName = labelOf(match[2] + match[3])
		if unit := strings.TrimSpace(analog.Unit); unit == "" || strings.EqualFold(unit, "none") {
			if c.byName = voltage; strings.EqualFold(match[1], "I") {
				c.byName = current
			}
		}
	}
	return c
}

// readings give a channel's quantity and phase, from the surest evidence down. The first that finds a set is used:
// some recorders put one number in every phase field, and beside amperes, currents with no unit are per-unit copies.
var readings = []func(clues) (quantity, string){
	func(c clues) (quantity, string) { return c.byUnit, cmp.Or(c.phaseField, c.phaseName) },
	func(c clues) (quantity, string) { return c.byUnit, c.phaseName },
	func(c clues) (quantity, string) { return cmp.Or(c.byUnit, c.byName), cmp.Or(c.phaseField, c.phaseName) },
}

// ChannelSet is three of a record's analog channels that are the phases of one voltage or current.
type ChannelSet struct {
	Signals  [3]network.Signal
	Channels [3]int // indices into the record's Analogs
}

// ChannelSets returns the sets of voltages and of currents that names, phases and units show, less spare inputs.
func ChannelSets(record *waveform.Record) (voltages, currents []ChannelSet) {
	return liveSets(record, voltage), liveSets(record, current)
}

// namedPairs returns the phases of the voltages that are named for two, by channel. If any such name cannot be
// two phases, the recorder counts bays in that way, and there are none.
func namedPairs(record *waveform.Record) map[int]string {
	pairs := map[int]string{}
	for k := range record.Analogs {
		if match := pairInName.FindStringSubmatch(record.Analogs[k].Name); match != nil {
			if pairs[k] = labelOf(match[1]); pairs[k] == "" {
				return nil
			}
		}
	}
	return pairs
}

// sortings gives a quantity's channels by phase, once for each of the readings.
func sortings(record *waveform.Record, q quantity) (all []map[string][]int) {
	for range readings {
		all = append(all, map[string][]int{})
	}
	pairs := namedPairs(record)
	for k := range record.Analogs {
		c := cluesOf(&record.Analogs[k])
		if pair, named := pairs[k]; named { // the phase field may hold only the first of the two
			c.phaseField, c.phaseName = pair, pair
		}
		for n, read := range readings {
			if kind, phase := read(c); kind == q {
				all[n][phase] = append(all[n][phase], k)
			}
		}
	}
	return all
}

func liveSets(record *waveform.Record, q quantity) []ChannelSet {
	for _, byPhase := range sortings(record, q) {
		sets := gather(byPhase, earthLetterings, map[quantity][3]network.Signal{voltage: toEarth, current: currents}[q])
		if sets == nil && q == voltage {
			sets = gather(byPhase, lineLetterings, betweenPhases)
		}
		if sets != nil {
			return live(record, sets)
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

// discovery is a set that may lack a phase.
type discovery struct {
	Signals  [3]network.Signal
	Channels map[int]int // by phase
}

// openDelta returns the record's only two voltages between phases, or nil. The third follows, as the three add up to zero.
func openDelta(record *waveform.Record) *discovery {
	for _, byPhase := range sortings(record, voltage) {
		for _, lettering := range lineLetterings {
			channels, count := map[int]int{}, 0
			for phase, label := range lettering {
				for _, channel := range byPhase[label] {
					channels[phase], count = channel, count+1
				}
			}
			if len(channels) == 2 && count == 2 {
				return &discovery{betweenPhases, channels}
			}
		}
	}
	return nil
}

// discover returns the record's one live set of a quantity, or nil if it has none.
func discover(record *waveform.Record, q quantity) (*discovery, error) {
	sets := liveSets(record, q)
	switch {
	case len(sets) == 0 && q == voltage:
		return openDelta(record), nil
	case len(sets) == 0:
		return nil, nil
	case len(sets) == 1:
		return &discovery{sets[0].Signals, maps.Collect(slices.All(sets[0].Channels[:]))}, nil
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
	sizes, largest := map[ChannelSet]float64{}, 0.0
	for _, set := range sets {
		for _, channel := range set.Channels {
			analog := &record.Analogs[channel]
			sizes[set] = max(sizes[set], amplitude(record.TimeS, analog.Values)*math.Abs(toPrimary(analog, 0)))
		}
		largest = max(largest, sizes[set])
	}
	// A few counts of a 12-bit converter. Any energised circuit beside a faulted one carries more.
	return slices.DeleteFunc(sets, func(set ChannelSet) bool { return sizes[set] < largest/500 })
}

// amplitude returns the most that a channel holds at the power frequency in any one cycle. Noise and the spikes that
// a fault induces in a spare input hold little. One cycle of 55 Hz passes both 50 and 60 Hz.
func amplitude(timeS []float64, values []float32) (most float64) {
	const hz = 55
	var weighted, turns complex128
	var sum, count, fromS float64
	for k, value := range values {
		if !math.IsNaN(float64(value)) {
			turn := cmplx.Rect(1, 2*math.Pi*hz*timeS[k])
			weighted, turns, sum, count = weighted+turn*complex(float64(value), 0), turns+turn, sum+float64(value), count+1
		}
		if count > 0 && (k == len(values)-1 && fromS == 0 || timeS[k]-timeS[0]-fromS >= 1.0/hz) {
			most = max(most, 2*cmplx.Abs(weighted-turns*complex(sum/count, 0))/count)
			weighted, turns, sum, count, fromS = 0, 0, 0, 0, timeS[k]-timeS[0]
		}
	}
	return most
}

// extremes returns the least and greatest value, or zeros if there is none.
func extremes(values []float32) (low, high float32) {
	low, high = math.MaxFloat32, -math.MaxFloat32
	for _, value := range values {
		if value < low {
			low = value
		}
		if value > high {
			high = value
		}
	}
	if low > high {
		return 0, 0
	}
	return low, high
}
