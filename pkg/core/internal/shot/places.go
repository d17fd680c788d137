package shot

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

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
		return cmplx.Abs(indices[p.Edge]*abc.Real(t.Edges[p.Edge].LengthKm) - abc.Real(p.Km))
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

// Candidate is a place that fits, with the share of the probability that lies around it.
type Candidate struct {
	tree.Place
	UncertaintyKm, Probability float64
}

// speck is a little of the probability.
type speck struct {
	tree.Place
	weight float64
}

// Spread is the probability of the fault's place over the line.
type Spread struct {
	tree   *tree.Tree
	specks []speck
}

// newSpread lays each option's normal distribution along its section, with the errors widened by a factor.
func newSpread(circuit *estimate.Circuit, options []Option, widen float64) Spread {
	const slicesPerOption, reach = 48, 4.0
	t := circuit.Tree
	spread := Spread{tree: t}
	logWeights := []float64{}
	for k := range options {
		o := &options[k]
		sigmaKm, lengthKm := o.widenedKm(t, widen), t.Edges[o.Place.Edge].LengthKm
		fromKm, toKm := max(0, o.Place.Km-reach*sigmaKm), min(lengthKm, o.Place.Km+reach*sigmaKm)
		normal, stepKm := distuv.Normal{Mu: o.FreeKm, Sigma: sigmaKm}, (toKm-fromKm)/slicesPerOption
		// Faults are as likely on one kilometre as on another, and a cable packs more kilometres into an ohm.
		z, _ := circuit.Span(o.Place.Edge).ZOhmPerKm.Sequence()
		base := math.Log(stepKm/imag(z)) - (o.Cost+o.extraCost)/(2*widen*widen)
		for n := range slicesPerOption {
			km := fromKm + (float64(n)+0.5)*stepKm
			spread.specks, logWeights = append(spread.specks, speck{Place: tree.Place{Edge: o.Place.Edge, Km: km}}), append(logWeights, base+normal.LogProb(km))
		}
	}
	most, sum := slices.Max(logWeights), 0.0
	for _, w := range logWeights {
		sum += math.Exp(w - most)
	}
	for n, w := range logWeights {
		spread.specks[n].weight = math.Exp(w-most) / sum
	}
	return spread
}

// widenedKm is the option's standard error in the field. No line is quite uniform, nor its length known exactly.
func (o *Option) widenedKm(t *tree.Tree, widen float64) float64 {
	return math.Hypot(widen*o.SigmaKm, 0.0015*t.SpanKm())
}

// Share returns the probability of the places that pass a test.
func (s Spread) Share(counts func(tree.Place) bool) (share float64) {
	for _, speck := range s.specks {
		if counts(speck.Place) {
			share += speck.weight
		}
	}
	return share
}

// radiusKm returns the distance from a place that holds 95% of the probability of the places that pass a test.
func (s Spread) radiusKm(centre tree.Place, counts func(tree.Place) bool) float64 {
	type ring struct{ km, weight float64 }
	var rings []ring
	for _, speck := range s.specks {
		if speck.weight > 1e-9 && counts(speck.Place) {
			rings = append(rings, ring{s.tree.ApartKm(centre, speck.Place), speck.weight})
		}
	}
	slices.SortFunc(rings, func(a, b ring) int { return cmp.Compare(a.km, b.km) })
	left := 0.95 * s.Share(counts)
	for _, r := range rings {
		if left -= r.weight; left <= 0 {
			return r.km
		}
	}
	return 0
}

func anywhere(tree.Place) bool { return true }

// candidates returns the distinct places that fit, the best option's first. Each takes the probability nearest to it.
func (s Spread) candidates(options []Option) (candidates []Candidate) {
	var centres []tree.Place
	for k, o := range options {
		distinct := func(p tree.Place) bool { return s.tree.ApartKm(p, o.Place) > min(o.SigmaKm, options[0].SigmaKm) }
		if (k == 0 || o.FreeKm == o.Place.Km || o.Beyond) && !slices.ContainsFunc(centres, func(p tree.Place) bool { return !distinct(p) }) {
			centres = append(centres, o.Place)
		}
	}
	for k, centre := range centres {
		nearest := func(p tree.Place) bool {
			return centre == slices.MinFunc(centres, func(a, b tree.Place) int { return cmp.Compare(s.tree.ApartKm(a, p), s.tree.ApartKm(b, p)) })
		}
		// A place with under one chance in fifty is not worth a patrol.
		if share := s.Share(nearest); k == 0 || share > 0.02 {
			candidates = append(candidates, Candidate{centre, s.radiusKm(centre, nearest), share})
		}
	}
	slices.SortStableFunc(candidates[1:], func(a, b Candidate) int { return cmp.Compare(b.Probability, a.Probability) })
	return candidates
}
