package network_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/faultline/faultline/pkg/core/network"
)

func TestMatch(t *testing.T) {
	for _, c := range []struct {
		terminal              network.Terminal
		station, device, name string
		want                  bool
	}{
		{network.Terminal{Station: "São José "}, " SÃO JOSÉ", "any", "", true},
		{network.Terminal{Station: "ΒΟΛΟΣ"}, "Βολος", "", "", true},
		{network.Terminal{Station: "A"}, "AB", "", "", false},
		{network.Terminal{Station: "A", Device: "1"}, "A", "2", "", false},
		{network.Terminal{Device: "1", Files: "x*"}, "A", "1", "y.cfg", false},
		{network.Terminal{Files: "*SE_A,LT_B*"}, "", "", "1,se_a,lt_b,2.CFG", true},
		{network.Terminal{Files: "bay [1]*"}, "", "", "Bay [1] trip.cfg", true},
		{network.Terminal{Files: "bay [1]*"}, "", "", "Bay 1 trip.cfg", false},
		{network.Terminal{Files: "r?d*ab"}, "", "", "rödaab.cfg", true},
		{network.Terminal{Files: "r?d"}, "", "", "rd.cfg", false},
		{network.Terminal{Files: "*.cev"}, "", "", "a.cfg", false},
		{network.Terminal{Files: "ridge"}, "", "", "ridge2.cfg", false},
		{network.Terminal{Files: "*"}, "", "", "a.cfg", true},
		{network.Terminal{}, "", "", "a.cfg", false},
	} {
		lines := []*network.Line{{Terminals: []network.Terminal{c.terminal}}}
		for _, n := range []*network.Network{network.New(lines), {Lines: lines}} {
			if got := len(n.Match(c.station, c.device, []string{"other.zip", c.name})) == 1; got != c.want {
				t.Errorf("%+v: got %v", c, got)
			}
		}
	}
}

func numbered(count int) *network.Network {
	var lines []*network.Line
	for i := range count {
		lines = append(lines, &network.Line{ID: fmt.Sprint(i), Terminals: []network.Terminal{
			{Files: fmt.Sprintf("*SUBSTATION_%d_*", i)}, {Station: fmt.Sprint("S", i/2), Device: "DFR"},
		}})
	}
	return network.New(lines)
}

func TestOneRecordServesSeveralLinesInOrder(t *testing.T) {
	n, names := numbered(200), []string{"x_SUBSTATION_150_1.cfg", "SUBSTATION_150_.zip"}
	want := []network.Match{{Line: n.Lines[14], Terminal: 1}, {Line: n.Lines[15], Terminal: 1}, {Line: n.Lines[150]}}
	if got := n.Match("S7", "DFR", names); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	n.Lines = n.Lines[15:]
	if got := n.Match("S7", "DFR", names); !slices.Equal(got, want[1:]) {
		t.Errorf("after lines were dropped: got %v, want %v", got, want[1:])
	}
}

func BenchmarkMatchAmong10000Lines(b *testing.B) {
	n := numbered(10000)
	for b.Loop() {
		n.Match("S4000", "DFR", []string{"210107,140713,SUBSTATION_8000_21A.cfg"})
	}
}
