package shot

import (
	"cmp"
	"math"
	"slices"

	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/internal/estimate"
	"github.com/faultline/faultline/pkg/core/internal/tree"
)

// Option is the best fault within one section.
type Option struct {
	*estimate.Solution
	// Beyond says that the fault would lie past an unmeasured end of the section, where it may truly be.
	Beyond bool
	// extraCost is what evidence from outside the fit adds to Cost.
	extraCost float64
}

// A fault beyond the line is as common as one on it, but records are mostly fetched because the line tripped.
const beyondCost = 3

// outside returns how many standard errors the best place lies outside the section.
func (o *Option) outside(sigmaKm float64) float64 {
	if o.Beyond {
		return 0
	}
	return math.Abs(o.FreeKm-o.Place.Km) / sigmaKm
}

// Misfit is the chi-square of the best place that the option allows.
func (o *Option) Misfit() float64 { return o.ChiSquare + math.Pow(o.outside(o.SigmaKm), 2) }

// cost ranks options on all the evidence.
func (o *Option) cost() float64 {
	cost := o.Cost + o.extraCost + math.Pow(o.outside(o.SharpKm), 2)
	if o.Beyond {
		cost += min(beyondCost, math.Pow((o.FreeKm-o.Place.Km)/o.SharpKm, 2))
	}
	return cost
}

// options fits a fault in each section that might hold it, and returns them with the best first.
func (s *Scene) options(fault abc.FaultType) (options []Option) {
	starts, pointed := s.starts()
	for _, start := range starts {
		if len(options) > 0 && pointed && s.outOfReach(&options[0], start) {
			continue
		}
		if o := s.option(start, fault); !math.IsInf(o.ChiSquare, 0) {
			options = append(options, o)
		}
	}
	slices.SortStableFunc(options, func(a, b Option) int { return cmp.Compare(a.Misfit(), b.Misfit()) })
	for k := range options {
		// Sharpening only ever raises a misfit, so one that is far behind now stays behind.
		if options[k].Misfit() < options[0].Misfit()+40 {
			options[k].Sharpen()
		}
	}
	s.weighSides(options, fault)
	slices.SortStableFunc(options, func(a, b Option) int { return cmp.Compare(a.cost(), b.cost()) })
	return options
}

// starts returns a place on each section to start from. pointed says that the indices gave them, the likeliest first.
func (s *Scene) starts() (starts []tree.Place, pointed bool) {
	t, indices := s.Case.Circuit.Tree, s.Indices()
	for section, edge := range t.Edges[:t.Sections()] {
		share := 0.5
		if indices != nil {
			share = max(0, min(1, real(indices[section])))
		}
		starts = append(starts, tree.Place{Edge: section, Km: share * edge.LengthKm})
	}
	if indices == nil {
		return starts, false
	}
	offKm := func(p tree.Place) float64 {
		return abc.Abs(indices[p.Edge]*abc.Real(t.Edges[p.Edge].LengthKm) - abc.Real(p.Km))
	}
	slices.SortStableFunc(starts, func(a, b tree.Place) int { return cmp.Compare(offKm(a), offKm(b)) })
	// A bank cancels some kilometres of line, so that places far apart can fit alike.
	return starts, len(t.Line.SeriesCapacitors) == 0
}

// outOfReach reports whether a place is too far from a good fit for its section to be worth fitting.
// The margin allows for a cable between them, in which a standard error is three times the distance.
func (s *Scene) outOfReach(best *Option, p tree.Place) bool {
	t := s.Case.Circuit.Tree
	nearestKm := min(t.FromNodeKm(t.Edges[p.Edge].From, best.Place), t.FromNodeKm(t.Edges[p.Edge].To, best.Place))
	return plausible(best.Misfit(), best.Freedom) && nearestKm > 10*best.widenedKm(t, 1)
}

func (s *Scene) option(start tree.Place, fault abc.FaultType) Option {
	o := Option{Solution: estimate.Fault(s.Case, start, fault)}
	o.Beyond = o.FreeKm != o.Place.Km && s.opensOut(o.Place)
	return o
}

// EveryOption returns the best fault in each section, also in those that were too far off to be weighed.
func (a *Attempt) EveryOption() (all []Option) {
	starts, _ := a.starts()
	slices.SortFunc(starts, func(p, q tree.Place) int { return cmp.Compare(p.Edge, q.Edge) })
	for k := 0; len(a.Options) > 0 && k < len(starts); k++ {
		if weighed := slices.IndexFunc(a.Options, func(o Option) bool { return o.Place.Edge == k }); weighed >= 0 {
			all = append(all, a.Options[weighed])
		} else {
			all = append(all, a.option(starts[k], a.Type))
		}
	}
	return all
}

// nearestNode returns the end of its section that a place is closer to.
func nearestNode(t *tree.Tree, p tree.Place) int {
	if edge := t.Edges[p.Edge]; p.Km > edge.LengthKm/2 {
		return edge.To
	}
	return t.Edges[p.Edge].From
}

// opensOut reports whether the line leads on, past the nearer end of a place's section, into a network that is not measured.
func (s *Scene) opensOut(p tree.Place) bool {
	t := s.Case.Circuit.Tree
	node := nearestNode(t, p)
	sections, unmeasured, measured := 0, false, false
	t.Walk(node, p.Edge, func(at, via int) {
		if via != p.Edge && t.Bank(via) == nil {
			sections++
		}
		for _, end := range s.Case.Ends {
			unmeasured, measured = unmeasured || end.Node == at && end.Behind != nil, measured || end.Node == at && end.Behind == nil
		}
	})
	return sections == 0 && unmeasured && !measured
}
