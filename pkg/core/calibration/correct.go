package calibration

import (
	"slices"

	"github.com/faultline/faultline/pkg/core/internal/estimate"
	"github.com/faultline/faultline/pkg/core/network"
)

// corrected returns a copy of a line whose only corrections are some errors, each at a size in standard deviations.
func corrected(line *network.Line, errors []estimate.Lasting, sizes []float64) *network.Line {
	c := *line
	c.Sections, c.Terminals, c.ToleranceScale = slices.Clone(line.Sections), slices.Clone(line.Terminals), 0
	for k := range c.Sections {
		c.Sections[k].Correction = network.ConstantErrors{}
	}
	for k := range c.Terminals {
		c.Terminals[k].Correction = [6]network.ChannelError{}
	}
	for k, e := range errors {
		value := sizes[k] * e.Sigma
		for _, section := range e.Sections {
			raise(&c.Sections[section].Correction, e, value)
		}
		for _, signal := range e.Signals {
			if channel := &c.Terminals[e.Terminal].Correction[signal]; e.Kind == estimate.Ratio {
				channel.RatioPct += value
			} else {
				channel.AngleDeg += value
			}
		}
	}
	return &c
}

// raise adds some percent of an error to a section's correction.
func raise(c *network.ConstantErrors, e estimate.Lasting, pct float64) {
	add := func(field *float64, pct float64) {
		*field = max(-90, *field+pct) // whatever the evidence, some of the constant is left
	}
	if mutual := map[estimate.Kind]*[3]float64{estimate.MutualX: &c.XMutualPct, estimate.MutualC: &c.CMutualPct}[e.Kind]; mutual != nil {
		for pair, share := range e.Pairs {
			add(&mutual[pair], share*pct)
		}
		return
	}
	add(map[estimate.Kind]*float64{
		estimate.R: &c.RPct, estimate.X: &c.XPct, estimate.C: &c.CPct,
		estimate.R0: &c.R0Pct, estimate.X0: &c.X0Pct, estimate.C0: &c.C0Pct,
	}[e.Kind], pct)
}
