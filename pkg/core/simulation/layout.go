package simulation

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/faultline/faultline/pkg/core/network"
	"github.com/faultline/faultline/pkg/core/waveform"
)

type signal struct {
	name                   network.Signal
	phase                  int
	current, betweenPhases bool
}

var signals = []signal{
	{network.VA, 0, false, false}, {network.VB, 1, false, false}, {network.VC, 2, false, false},
	{network.VAB, 0, false, true}, {network.VBC, 1, false, true}, {network.VCA, 2, false, true},
	{network.IA, 0, true, false}, {network.IB, 1, true, false}, {network.IC, 2, true, false},
}

// channel is an analog channel without its values.
type channel struct {
	waveform.Analog
	signal signal
	share  float64 // of the primary signal; zero for a spare channel
}

// layout returns the channels that the terminal expects, in the record's order. A terminal that lists its channels
// gets those and no others, and channels that add up to one signal each carry an equal part.
func layout(t *network.Terminal, r Recorder) []channel {
	var placed, named []channel
	for _, sig := range signals {
		refs := t.Channels[sig.name]
		if len(t.Channels) == 0 && (sig.current || sig.betweenPhases == r.BetweenPhases) {
			refs = []network.ChannelRef{{Name: strings.ToUpper(string(sig.name))}}
		}
		if sig.current && r.NoCurrents || !sig.current && r.NoVoltages {
			continue
		}
		for _, ref := range refs {
			c := newChannel(t, sig, ref, len(refs))
			if ref.Name != "" {
				named = append(named, c)
				continue
			}
			for len(placed) < ref.Position {
				placed = append(placed, channel{Analog: waveform.Analog{Name: "SPARE" + strconv.Itoa(len(placed)+1), ToPrimary: 1}})
			}
			placed[ref.Position-1] = c
		}
	}
	return slices.Concat(placed, named)
}

func newChannel(t *network.Terminal, sig signal, ref network.ChannelRef, parts int) channel {
	unit, ratio := "V", cmp.Or(t.VTRatio, 1)
	if sig.current {
		unit, ratio = "A", cmp.Or(t.CTRatio, 1)
	}
	return channel{signal: sig, share: 1 / (ratio * float64(parts)), Analog: waveform.Analog{
		Name:  cmp.Or(ref.Name, "CH"+strconv.Itoa(ref.Position)),
		Phase: strings.ToUpper(string(sig.name[1:])), Unit: unit, ToPrimary: math.Abs(ratio),
	}}
}
