package transient_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/faultline/faultline/pkg/core/internal/fourier"
	"github.com/faultline/faultline/pkg/core/internal/transient"
	"github.com/faultline/faultline/pkg/core/network"
)

func TestBank(t *testing.T) {
	bank := &network.SeriesCapacitor{XOhm: 40, Varistor: &network.Varistor{PKA: 1, VRefKV: 150, Q: 23}}
	grid := fourier.Grid{StepS: 1e-3}
	var amps []float32
	for n := range 140 {
		crestA := 1000.0
		if n >= 60 {
			crestA = 15000
		}
		amps = append(amps, float32(3+crestA*math.Sin(100*math.Pi*grid.TimeS(n)))) // with a recorder's offset of 3 A
	}
	fine, volts, current := transient.Bank(bank, 50, 50, grid, amps)
	if ohm := fourier.Cycle(volts, fine, 0.03, 50) / fourier.Cycle(current, fine, 0.03, 50); cmplx.Abs(ohm+40i) > 0.02 {
		t.Errorf("under load the bank is %v Ω, want −j40", ohm)
	}
	// At the current's crest the varistor takes it all: 150 kV·15^(1/23).
	if crestV := slices.Max(volts); math.Abs(float64(crestV)-168.75e3) > 100 {
		t.Errorf("the varistor held %.0f V, want 168,750", crestV)
	}
}
