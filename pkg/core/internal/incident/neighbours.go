package incident

import (
	"slices"

	"github.com/faultline/faultline/pkg/core/network"
)

// Neighbours returns the stamps that Group may put with s: those of its cluster, and the strays that could join that.
// A cluster with every end takes no stray, which keeps a dense history from becoming one tangle.
func Neighbours(line *network.Line, s Stamp, within func(Span) []Stamp) []Stamp {
	cluster := clusterOf(s, within)
	has := func(node string) bool {
		return slices.ContainsFunc(cluster, func(m Stamp) bool { return m.Node == node })
	}
	if !slices.ContainsFunc(line.Terminals, func(t network.Terminal) bool { return !has(t.Node) }) {
		return cluster
	}
	var strays []Stamp
	for _, span := range Reach(s) {
		for _, other := range within(span) {
			if !has(other.Node) && strayed(s, other) && !slices.ContainsFunc(clusterOf(other, within), func(m Stamp) bool { return has(m.Node) }) {
				strays = append(strays, other)
			}
		}
	}
	return append(cluster, strays...)
}

// clusterOf returns the stamps that follow each other within Window, on both sides of s.
func clusterOf(s Stamp, within func(Span) []Stamp) (cluster []Stamp) {
	span := Span{s.Inception.Add(-Window), s.Inception.Add(Window)}
	for {
		found := within(span)
		if len(found) == len(cluster) {
			return cluster
		}
		cluster = found
		span = Span{found[0].Inception.Add(-Window), found[len(found)-1].Inception.Add(Window)}
	}
}
