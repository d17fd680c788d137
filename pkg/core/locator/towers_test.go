package locator

import (
	"fmt"
	"testing"

	"github.com/faultline/faultline/pkg/core/internal/tree"
	"github.com/faultline/faultline/pkg/core/network"
)

func TestTheTowersToSearch(t *testing.T) {
	// Three legs of 4 km meet at J, with a tower at each kilometre. C runs towards J, and D, beyond it, has no list.
	line := &network.Line{Sections: []network.Section{
		{ID: "A", From: "S", To: "J", LengthKm: 4}, {ID: "B", From: "J", To: "R", LengthKm: 4},
		{ID: "C", From: "T", To: "J", LengthKm: 4}, {ID: "D", From: "T", To: "U", LengthKm: 3},
	}}
	for k, names := range [][]string{{"a0", "a1", "a2", "a3", "J"}, {"J", "b1", "b2", "3", "b4"}, {"c0", "c1", "c2", "3", "J"}} {
		for km, name := range names {
			line.Towers = append(line.Towers, network.Tower{Name: name, Section: line.Sections[k].ID, SectionKm: float64(km)})
		}
	}
	for _, c := range []struct {
		edge         int
		km, withinKm float64
		want         string
	}{
		{0, 1.4, 0.1, "a1 0.4: a1 a2 []"}, {0, 1.9, 0.2, "a2 0.1: a1 a3 []"}, {0, 0.1, 0.5, "a0 0.1: a0 a1 []"},
		{0, 3.8, 0.1, "J 0.2: a3 J []"}, {0, 3.8, 1.5, "J 0.2: a2 b2 [c2]"}, {1, 0.2, 0.4, "J 0.2: a3 b1 [3 (C)]"},
		{2, 0.2, 0.5, "c0 0.2:  c1 []"}, {3, 2, 0.1, "c0 2: c0  []"},
	} {
		s := siteOf(tree.New(line), tree.Place{Edge: c.edge, Km: c.km}, c.withinKm)
		if got := fmt.Sprintf("%s %g: %s %s %v", s.Tower, *s.TowerKm, s.FirstTower, s.LastTower, s.BranchTowers); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}
