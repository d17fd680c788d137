package incident

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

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
func pair(members []seen) (shots []Shot) {
	byTerminal := map[int][]seen{}
	for _, s := range members {
		byTerminal[s.Terminal] = append(byTerminal[s.Terminal], s)
	}
	for _, recorder := range slices.SortedFunc(maps.Values(byTerminal), func(a, b []seen) int { return byTrust(a[0], b[0]) }) {
		offset, paired := bestOffset(shots, recorder)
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

// bestOffset returns how far a recorder's clock is ahead, and whether any of its shots matches under that.
func bestOffset(shots []Shot, recorder []seen) (best time.Duration, paired bool) {
	const doubtGPSCost = 10 // scores are 2·log of odds
	most := 0.0
	for _, anchor := range shots {
		for _, first := range recorder {
			offset := first.time.Sub(anchor.Time)
			if offset.Abs() > Window {
				continue
			}
			score := -2 * math.Log1p(offset.Abs().Seconds()/2) // most clocks are within a couple of seconds
			if first.GPS && anchor.members[0].GPS && offset.Abs() > sameShot {
				score -= doubtGPSCost
			}
			for _, s := range recorder {
				if k := nearest(shots, s.time.Add(-offset)); k >= 0 {
					score += likeness(s, shots[k].members[0])
				}
			}
			if score > most {
				most, best, paired = score, offset, true
			}
		}
	}
	return best, paired
}

// likeness scores two observations for being of one shot. Two unrelated events on one line within minutes are rare,
// so a match scores much.
func likeness(a, b seen) float64 {
	const matchScore = 22
	if a.Disturbed != b.Disturbed {
		return matchScore / 2 // one end may have noticed nothing
	}
	return max(0, matchScore-unlikeness(a.stamp, b.stamp))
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
