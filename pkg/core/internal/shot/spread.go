package shot

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/faultline/faultline/pkg/core/internal/estimate"
	"github.com/faultline/faultline/pkg/core/internal/tree"
)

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
		known := slices.ContainsFunc(centres, func(p tree.Place) bool { return s.tree.ApartKm(p, o.Place) <= min(o.SigmaKm, options[0].SigmaKm) })
		// A fit that is pressed against the end of its section only continues its neighbour's.
		if (k == 0 || o.FreeKm == o.Place.Km || o.Beyond) && !known {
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
