package incident

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/faultline/faultline/pkg/core/internal/shot"
	"github.com/faultline/faultline/pkg/core/internal/tree"
	"github.com/faultline/faultline/pkg/core/phasor"
)

// Shot is one event as each recorder saw it.
type Shot struct {
	Time    time.Time // by the most trusted clock
	members []seen    // the most trusted clock first
}

// Two ends' inceptions of one shot differ by a few cycles at most, and two shots by much more.
const sameShot = 100 * time.Millisecond

// pair sorts a cluster's observations into shots. Each recorder's clock has one offset for the whole incident:
// the one under which its shots best match those of the recorders before it.
func pair(t *tree.Tree, members []seen) (shots []Shot) {
	byTerminal := map[int][]seen{}
	for _, s := range members {
		byTerminal[s.Terminal] = append(byTerminal[s.Terminal], s)
	}
	for _, recorder := range slices.SortedFunc(maps.Values(byTerminal), func(a, b []seen) int { return byTrust(a[0], b[0]) }) {
		offset, paired := bestOffset(t, shots, recorder)
		earlier := len(shots)
		for _, s := range recorder {
			at := s.time.Add(-offset)
			// A recorder's overlapping records share a shot too, even if it matches no other recorder's.
			first := earlier
			if paired {
				first = 0
			}
			if k := nearest(shots[first:], at); k >= 0 {
				shots[first+k].members = append(shots[first+k].members, s)
			} else {
				shots = append(shots, Shot{Time: at, members: []seen{s}})
			}
		}
	}
	slices.SortStableFunc(shots, func(a, b Shot) int { return a.Time.Compare(b.Time) })
	return shots
}

func byTrust(a, b seen) int {
	return cmp.Or(trueFirst(a.time.Equal(a.Inception), b.time.Equal(b.Inception)), trueFirst(a.GPS, b.GPS), cmp.Compare(a.Terminal, b.Terminal))
}

// nearest returns the shot that happened at a time, or −1.
func nearest(shots []Shot, at time.Time) int {
	best, least := -1, sameShot
	for k, s := range shots {
		if apart := s.Time.Sub(at).Abs(); apart < least {
			best, least = k, apart
		}
	}
	return best
}

// alignment is an offset of a recorder's clock that makes one of its observations part of a known shot.
type alignment struct {
	anchor, own seen
	offset      time.Duration
	score       float64 // 2·log of the odds
}

// bestOffset returns how far a recorder's clock is ahead, and whether any of its shots matches under that.
func bestOffset(t *tree.Tree, shots []Shot, recorder []seen) (time.Duration, bool) {
	ranked := slices.DeleteFunc(alignments(shots, recorder), func(a alignment) bool { return a.farFetched(t) })
	if len(ranked) == 0 {
		return 0, false
	}
	// Leakage, its flashover and a reclosure can all look alike. Then the one that fits the line is right.
	const closeScore, mostTried = 8, 4
	least := ranked[0].score - closeScore
	ranked = slices.DeleteFunc(ranked, func(a alignment) bool { return a.score < least })
	if slices.ContainsFunc(ranked, func(a alignment) bool { return (a.offset - ranked[0].offset).Abs() > sameShot }) {
		for _, a := range ranked[:min(mostTried, len(ranked))] {
			if a.anchor.Node == a.own.Node {
				break
			}
			if fit := shot.Analyse(t, []*phasor.Observation{a.anchor.Observation, a.own.Observation}); fit.Sound && !fit.Mended && len(fit.Candidates) > 0 {
				return a.offset, true
			}
		}
	}
	return ranked[0].offset, true
}

// farFetched reports whether a clock would have to be unusually far out, for records that do not fit as one event.
func (a alignment) farFetched(t *tree.Tree) bool {
	const usualOffset = 5 * time.Second
	if a.offset.Abs() < usualOffset || a.anchor.Node == a.own.Node || !a.anchor.Disturbed || !a.own.Disturbed || a.anchor.Trace.StepS*a.own.Trace.StepS == 0 {
		return false
	}
	fit := shot.Analyse(t, []*phasor.Observation{a.anchor.Observation, a.own.Observation})
	return !fit.Sound || fit.Rescaled()
}

// alignments returns the offsets under which a recorder's shots are likelier to be known ones than not, best first.
func alignments(shots []Shot, recorder []seen) (all []alignment) {
	const doubtGPSCost = 10
	for _, known := range shots {
		for _, own := range recorder {
			a := alignment{anchor: known.members[0], own: own, offset: own.time.Sub(known.Time)}
			a.score = -2 * math.Log1p(a.offset.Abs().Seconds()/2) // most clocks are within a couple of seconds
			if own.GPS && a.anchor.GPS && a.offset.Abs() > sameShot {
				a.score -= doubtGPSCost
			}
			for _, s := range recorder {
				if k := nearest(shots, s.time.Add(-a.offset)); k >= 0 {
					a.score += likeness(s, shots[k].members[0])
				}
			}
			if a.score > 0 && a.offset.Abs() <= Window {
				all = append(all, a)
			}
		}
	}
	slices.SortStableFunc(all, func(a, b alignment) int { return cmp.Compare(b.score, a.score) })
	return all
}

// likeness scores two observations for being of one shot. Two unrelated events on one line within minutes are rare,
// so a match scores much.
func likeness(a, b seen) float64 {
	const matchScore = 22
	if a.Disturbed != b.Disturbed {
		return matchScore / 2 // one end may have noticed nothing
	}
	score := matchScore - unlikeness(a.stamp, b.stamp)
	// A fault and its single-pole reclosure have one pattern. The fault comes first in both records, and ends in a trip.
	for _, differs := range []bool{(a.Shot == 0) != (b.Shot == 0), (a.ClearedS > 0) != (b.ClearedS > 0)} {
		if differs {
			score -= 3
		}
	}
	return max(0, score)
}

// All returns every observation of the shot.
func (s Shot) All() (all []*phasor.Observation) {
	for _, member := range s.members {
		all = append(all, member.Observation)
	}
	return all
}

// Best returns the most complete observation of each node, the most trusted clock first.
func (s Shot) Best() (best []*phasor.Observation) {
	for _, o := range s.All() {
		k := slices.IndexFunc(best, func(b *phasor.Observation) bool { return b.Node == o.Node })
		if k < 0 {
			best = append(best, o)
		} else if slices.Compare(worth(o), worth(best[k])) > 0 {
			best[k] = o
		}
	}
	return best
}

// worth ranks a node's observations: by their signals, then raw over filtered, then by how much of the fault they hold.
func worth(o *phasor.Observation) []float64 {
	signals, raw := 0.0, 1.0
	for _, x := range o.Fault {
		if x != 0 {
			signals++
		}
	}
	if o.Filtered {
		raw = 0
	}
	return []float64{signals, raw, math.Round(o.FaultToS * o.FrequencyHz), o.SampleRateHz}
}
