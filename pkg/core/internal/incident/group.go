// Package incident finds which of a line's observations belong together, from their contents and rough times.
package incident

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/faultline/faultline/pkg/core/internal/shot"
	"github.com/faultline/faultline/pkg/core/internal/tree"
	"github.com/faultline/faultline/pkg/core/phasor"
)

// Incident is the shots on one line that follow each other within Window.
type Incident struct {
	Shots    []Shot // in time order
	Warnings []string
}

// seen is an observation with its stamp, and the time at which it is taken to have happened.
type seen struct {
	*phasor.Observation
	stamp Stamp
	time  time.Time
}

// cluster is observations that are close in time.
type cluster struct {
	members  []seen
	warnings []string
}

// Group sorts observations into incidents. Their order, and any repeats, make no difference.
func Group(t *tree.Tree, observations []phasor.Observation) []Incident {
	var clusters []*cluster
	for _, s := range distinct(observations) {
		if n := len(clusters); n == 0 || s.time.Sub(clusters[n-1].last()) > Window {
			clusters = append(clusters, &cluster{})
		}
		c := clusters[len(clusters)-1]
		c.members = append(c.members, s)
	}
	var incidents []Incident
	for _, c := range joinStrays(t, clusters) {
		incidents = append(incidents, Incident{Shots: pair(t, c.members), Warnings: c.warnings})
	}
	return incidents
}

func (c *cluster) last() time.Time { return c.members[len(c.members)-1].time }

// distinct returns each record's observations once, as read under its first path, in time order.
func distinct(observations []phasor.Observation) (all []seen) {
	type reading struct {
		record   string
		terminal int
	}
	paths := map[reading]string{}
	for k := range observations {
		o := &observations[k]
		if path, ok := paths[reading{o.RecordID, o.Terminal}]; !ok || o.Path < path {
			paths[reading{o.RecordID, o.Terminal}] = o.Path
		}
	}
	for k := range observations {
		if o := &observations[k]; paths[reading{o.RecordID, o.Terminal}] == o.Path {
			all = append(all, seen{o, StampOf(o), o.Inception})
		}
	}
	slices.SortFunc(all, inOrder)
	return slices.CompactFunc(all, func(a, b seen) bool { return inOrder(a, b) == 0 })
}

func inOrder(a, b seen) int {
	return cmp.Or(a.time.Compare(b.time), cmp.Compare(a.Terminal, b.Terminal), cmp.Compare(a.RecordID, b.RecordID), cmp.Compare(a.Shot, b.Shot))
}

// joinStrays joins clusters that lack each other's ends when drift, a time zone or a lost clock is all that parts them.
func joinStrays(t *tree.Tree, clusters []*cluster) []*cluster {
	nodes := map[string]bool{}
	for _, terminal := range t.Line.Terminals {
		nodes[terminal.Node] = true
	}
	lacking := slices.DeleteFunc(slices.Clone(clusters), func(c *cluster) bool { return len(c.nodes()) >= len(nodes) })
	for _, m := range matches(lacking) {
		if m.a.members == nil || m.b.members == nil || slices.ContainsFunc(m.a.nodes(), func(n string) bool { return slices.Contains(m.b.nodes(), n) }) {
			continue
		}
		// Likeness is not enough: the two must fit the line as one event, as they are.
		if a := shot.Analyse(t, []*phasor.Observation{m.inA.Observation, m.inB.Observation}); a.Sound && !a.Mended {
			m.join()
		}
	}
	return slices.DeleteFunc(clusters, func(c *cluster) bool { return c.members == nil })
}

func (c *cluster) nodes() (nodes []string) {
	for _, s := range c.members {
		if !slices.Contains(nodes, s.Node) {
			nodes = append(nodes, s.Node)
		}
	}
	return nodes
}

// match is two clusters that may be one, with the observation of each that suggests it.
type match struct {
	a, b     *cluster
	inA, inB seen
}

// matches returns the pairs of clusters whose first disturbances look alike, the most alike first.
func matches(clusters []*cluster) (found []match) {
	var dated, undated []match // with only their a filled in
	for _, c := range clusters {
		if k := slices.IndexFunc(c.members, func(s seen) bool { return s.Disturbed }); k >= 0 && unset(c.members[k].time) {
			undated = append(undated, match{a: c, inA: c.members[k]})
		} else if k >= 0 {
			dated = append(dated, match{a: c, inA: c.members[k]})
		}
	}
	try := func(m, other match) {
		if strayed(m.inA.stamp, other.inA.stamp) {
			found = append(found, match{m.a, other.a, m.inA, other.inA})
		}
	}
	for _, list := range [][]match{dated, undated} {
		for k, m := range list {
			for n := k + 1; n < len(list) && list[n].inA.time.Sub(m.inA.time) <= widestZones+Window; n++ {
				try(m, list[n])
			}
		}
	}
	for _, m := range undated {
		for _, other := range dated {
			try(other, m)
		}
	}
	slices.SortStableFunc(found, func(p, q match) int {
		return cmp.Compare(unlikeness(p.inA.stamp, p.inB.stamp), unlikeness(q.inA.stamp, q.inB.stamp))
	})
	return found
}

// join moves the less trusted cluster to the time of the other.
func (m match) join() {
	byTrust := cmp.Or(trueFirst(!unset(m.inA.time), !unset(m.inB.time)), cmp.Compare(len(m.b.nodes()), len(m.a.nodes())),
		trueFirst(m.inA.GPS, m.inB.GPS))
	if cmp.Or(byTrust, cmp.Compare(m.inA.Terminal, m.inB.Terminal)) > 0 {
		m = match{m.b, m.a, m.inB, m.inA}
	}
	off := m.inB.time.Sub(m.inA.time)
	warning := fmt.Sprintf("%s: its clock read %s, as if reset to its factory date; the record was matched by its contents.",
		shot.Device(m.inB.Observation), m.inB.time.Format(time.DateOnly))
	if off.Abs() <= widestZones+Window {
		amount, cure := fmt.Sprintf("%.0f min", off.Abs().Minutes()), "set the clocks"
		if byZone(off.Abs()) {
			amount, cure = fmt.Sprintf("%g h", off.Abs().Round(zoneStep).Hours()), "check each one's time_zone"
		}
		warning = fmt.Sprintf("%s: its clock is %s %s %s's; %s. The records were matched by their contents.",
			shot.Device(m.inB.Observation), amount, map[bool]string{true: "ahead of", false: "behind"}[off > 0], m.inA.Node, cure)
	}
	for _, s := range m.b.members {
		doubted := *s.Observation
		doubted.GPS = false
		s.Observation, s.time = &doubted, s.time.Add(-off)
		m.a.members = append(m.a.members, s)
	}
	slices.SortFunc(m.a.members, inOrder)
	m.a.warnings, m.b.members = slices.Concat(m.a.warnings, m.b.warnings, []string{warning}), nil
}

func trueFirst(a, b bool) int {
	switch {
	case a == b:
		return 0
	case a:
		return -1
	}
	return 1
}
