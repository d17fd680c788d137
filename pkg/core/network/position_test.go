package network

import (
	"math"
	"testing"
)

func TestPositionsAcrossTheDateLine(t *testing.T) {
	west, east := Position{60, 179.9}, Position{60, -179.7}
	// A degree of longitude at 60° is half of the equator's 111.2 km.
	if km := west.KmTo(east); math.Abs(km-0.4*55.6) > 0.01 {
		t.Errorf("they are %g km apart", km)
	}
	line := &Line{Route: []Waypoint{{"L", 2, west}, {"L", 22, east}}}
	if at, ok := line.PositionAt("L", 12); !ok || math.Abs(at.LongitudeDeg+179.9) > 1e-9 {
		t.Errorf("the middle is %v", at)
	}
	if _, ok := line.PositionAt("L", 1); ok {
		t.Error("a place before the route's start has a position")
	}
	if foot := line.NearestOnRoute(Position{60.001, 180}, ""); math.Abs(foot.SectionKm-7) > 0.001 {
		t.Errorf("the nearest point is %v", foot)
	}
}
