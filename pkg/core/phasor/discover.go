package phasor

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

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

	// A name such as IA, VBY, UL3, I_c, V2 or Uab, alone or as a word in a longer name.
	phaseInName = regexp.MustCompile(`(?i)(?:^|[^\pL])([VUI])[ _-]?(L[123]-?L?[123]|AB|BC|CA|L?[123]|[ABC])(?:[A-Z]?(?:$|[^\pL]))`)
	// Channels that a relay computes from the waveforms.
	derivedName = regexp.MustCompile(`(?i)(^|[^\pL])(mag|magnitude|rms|ang|angle|diff|freq|dc)($|[^\pL])`)

	// 0 to 2 are phases to earth, and 3 to 5 are between phases.
	phaseLabels = map[string]int{
		"A": 0, "B": 1, "C": 2, "1": 0, "2": 1, "3": 2, "L1": 0, "L2": 1, "L3": 2, "R": 0, "S": 1, "T": 2,
		"А": 0, "В": 1, "С": 2, "AN": 0, "BN": 1, "CN": 2, "L1N": 0, "L2N": 1, "L3N": 2,
		"AB": 3, "BC": 4, "CA": 5, "L12": 3, "L23": 4, "L31": 5, "L1L2": 3, "L2L3": 4, "L3L1": 5, "12": 3, "23": 4, "31": 5,
	}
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

// describe returns what a channel measures and its entry in phaseLabels, or -1.
func describe(analog *waveform.Analog) (quantity, int) {
	q, _ := parseUnit(analog.Unit)
	label := func(text string) (int, bool) {
		phase, ok := phaseLabels[strings.ToUpper(strings.ReplaceAll(strings.TrimSpace(text), "-", ""))]
		return phase, ok
	}
	phase, ok := label(analog.Phase)
	if len(analog.Name) > 3 && derivedName.MatchString(analog.Name) {
		return "", -1
	}
	if ok && q != "" {
		return q, phase
	}
	match := phaseInName.FindStringSubmatch(analog.Name)
	if match == nil {
		return "", -1
	}
	if unit := strings.TrimSpace(analog.Unit); unit == "" || strings.EqualFold(unit, "none") {
		if q = voltage; strings.EqualFold(match[1], "I") {
			q = current
		}
	}
	if !ok {
		phase, ok = label(match[2])
	}
	if !ok {
		return "", -1
	}
	return q, phase
}

// threePhase is a set of channels that belong together.
type threePhase struct {
	channels   [3][]int
	lineToLine bool
}

// discover returns the record's one live set of a quantity, or nil if it has none. Recorders list the phases of a
// set together, so the k-th channel of phase A goes with the k-th of B and of C.
func discover(record *waveform.Record, q quantity) (*threePhase, error) {
	var byPhase [6][]int
	for k := range record.Analogs {
		if kind, phase := describe(&record.Analogs[k]); kind == q {
			byPhase[phase] = append(byPhase[phase], k)
		}
	}
	for first := 0; first < 6 && (first == 0 || q == voltage); first += 3 {
		a, b, c := byPhase[first], byPhase[first+1], byPhase[first+2]
		var sets []threePhase
		for k := range min(len(a), len(b), len(c)) {
			sets = append(sets, threePhase{[3][]int{{a[k]}, {b[k]}, {c[k]}}, first == 3})
		}
		if sets = live(record, sets); len(sets) == 1 {
			return &sets[0], nil
		} else if len(sets) > 1 {
			return nil, fmt.Errorf("the record has %d sets of %s (%s): name this line's under the terminal's channels",
				len(sets), q, channelNames(record, slices.Concat(a, b, c)))
		}
	}
	return nil, nil
}

// live drops the sets that carry only noise beside another: a relay's spare inputs.
func live(record *waveform.Record, sets []threePhase) []threePhase {
	if len(sets) < 2 {
		return sets
	}
	swing := func(set threePhase) (most float64) {
		for _, channel := range set.channels {
			analog := &record.Analogs[channel[0]]
			low, high := extremes(analog.Values)
			most = max(most, float64(high-low)*math.Abs(toPrimary(analog, 0)))
		}
		return most
	}
	largest := 0.0
	for _, set := range sets {
		largest = max(largest, swing(set))
	}
	// A few counts of a 12-bit converter. Any energised circuit beside a faulted one carries more.
	return slices.DeleteFunc(sets, func(set threePhase) bool { return swing(set) < largest/500 })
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
