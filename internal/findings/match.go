package findings

import (
	"slices"
	"time"

	"github.com/faultline/faultline/pkg/core/locator"
)

// Window is how far a finding's time may be from the fault's: a minute of error, and the seconds that were cut off.
// Incidents are over three minutes apart, so a time that is good to a minute fits only one.
const Window = 2 * time.Minute

// Pair is a located fault with its finding.
type Pair struct {
	Finding Finding
	Result  int // index into the results
}

// Matching sorts findings by what they belong to.
type Matching struct {
	Pairs       []Pair    // in the results' order, at most one for each
	Replaced    []Finding // a later finding belongs to the same fault, and counts as its correction
	Unmatched   []Finding // no fault was located on the line at that time
	Ambiguous   []Finding // two were
	UnknownLine []Finding // not resolved on this network
}

// Match finds the located result that each finding belongs to, by line and time.
func Match(all []Finding, results []locator.Result) Matching {
	byLine := map[string][]int{}
	for k := range results {
		if results[k].Location != nil {
			byLine[results[k].Line] = append(byLine[results[k].Line], k)
		}
	}
	for _, located := range byLine {
		slices.SortFunc(located, func(a, b int) int { return results[a].Time.Compare(results[b].Time) })
	}
	var m Matching
	byResult := map[int]Finding{}
	for _, f := range all {
		located := byLine[f.Line]
		before := func(limit time.Time) int {
			n, _ := slices.BinarySearchFunc(located, limit, func(k int, limit time.Time) int { return results[k].Time.Compare(limit) })
			return n
		}
		switch near := located[before(f.Time.Add(-Window)):before(f.Time.Add(Window+1))]; {
		case f.Section == "":
			m.UnknownLine = append(m.UnknownLine, f)
		case len(near) == 0:
			m.Unmatched = append(m.Unmatched, f)
		case len(near) > 1:
			m.Ambiguous = append(m.Ambiguous, f)
		default:
			if earlier, ok := byResult[near[0]]; ok {
				m.Replaced = append(m.Replaced, earlier)
			}
			byResult[near[0]] = f
		}
	}
	for k := range results {
		if f, ok := byResult[k]; ok {
			m.Pairs = append(m.Pairs, Pair{f, k})
		}
	}
	return m
}
