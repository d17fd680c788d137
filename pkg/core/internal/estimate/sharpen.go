package estimate

import "math"

// Sharpen fits again under narrower beliefs, for as long as the evidence favours them. Records that agree with the
// line's data far better than the tolerances promise are then weighed by their noise alone, and a tap that behaves
// as plain load is taken to be that. SigmaKm does not shrink: agreement in one event proves nothing of the next.
func (s *Solution) Sharpen() {
	v := s.solver
	base := s.Cost - s.book.cost()
	best, bestLevel := s.lowerLevels(base, s.Cost)
	for k := range v.sources {
		if source := &v.sources[k]; source.MayBeLoad {
			v.takeAsLoad(source, true)
			if cost, l := s.lowerLevels(base, base+v.converge(s.level).cost()); cost < best {
				best, bestLevel = cost, l
			} else {
				v.takeAsLoad(source, false)
			}
		}
	}
	s.adopt(v.converge(bestLevel), best)
	s.SigmaKm = math.Hypot(s.SigmaKm, (s.FreeKm-s.book.km)/2)
}

func (s *solver) takeAsLoad(source *sourceRows, plain bool) {
	source.plain = plain
	s.freezeSources()
}

// lowerLevels returns the level with the least cost, given the cost at the book level.
func (s *Solution) lowerLevels(base, bookCost float64) (best float64, bestLevel level) {
	const oddsCost = 8 // few lines are known ten times better than their tolerances
	v := s.solver
	best, bestLevel = bookCost, s.level
	costAt := func(l level) float64 { return base + v.foresee(l).cost() + oddsCost }
	for l := s.level; l[passing] > 2e-4; {
		l[passing], l[lasting] = l[passing]/8, l[lasting]/8
		cost := costAt(l)
		if other := l; v.Observed() && l[reactive] == 0 && cost > best {
			other[reactive] = 1
			if otherCost := costAt(other); otherCost < min(cost, best+oddsCost) && v.inductiveAt(other) {
				cost, l = otherCost, other
			}
		}
		if cost < best {
			best, bestLevel = cost, l
		} else if cost > best+oddsCost {
			break
		}
	}
	return best, bestLevel
}
