package shot

import (
	"fmt"
	"math"

	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/internal/estimate"
)

var signalNames = [6]string{"phase A's voltage", "phase B's voltage", "phase C's voltage", "phase A's current", "phase B's current", "phase C's current"}

// dropDeadChannels leaves out a signal that shows nothing, before or during the shot, while both its fellows are
// live. A pole that is open shows nothing either, but not in a record's first shot with its voltage up.
func (a *Analysis) dropDeadChannels(v *View) {
	low := func(k int, by float64) bool {
		first := k - k%3
		return abc.Abs(v.Pre[k]) < min(abc.Abs(v.Pre[first+(k+1)%3]), abc.Abs(v.Pre[first+(k+2)%3]))/by
	}
	for k := 0; k < len(v.Pre) && v.Shot == 0 && v.Disturbed; k++ {
		if v.samples(k) != nil && low(k, 50) && abc.Abs(v.Fault[k]) <= 3*abc.Abs(v.Pre[k]) && !low((k+3)%6, 2) {
			v.gain[k] = 0
			a.warn(v.Observation, "dead channel for %s, which was left out", signalNames[k])
		}
	}
}

// checkViews warns of what looks wrong but was not, or could not be, mended.
func (a *Analysis) checkViews() {
	if !a.Sound {
		a.Warnings = append(a.Warnings, fmt.Sprintf(
			"The records disagree with the line's data by %.1f times the tolerances. Check its constants and the ratios; any uncertainty has been widened to match.",
			a.widening()))
	}
	for k := range a.Views {
		v := &a.Views[k]
		if v.GPS && a.Views[0].GPS && v.Sync != ByGPS && math.Abs(a.ClockOffsetS(k)) > filterDelayS(v, &a.Views[0]) {
			a.warn(v.Observation, "its GPS clock is %s from %s's; the waveforms were aligned instead", seconds(a.ClockOffsetS(k)), a.Views[0].Node)
		}
		a.checkLevels(k)
		a.checkShapes(k)
	}
}

// filterDelayS bounds the difference between two recorders' own delays, which is no fault of their clocks.
func filterDelayS(a, b *View) float64 {
	delayS := 2/min(a.SampleRateHz, b.SampleRateHz) + 3e-4
	if a.Filtered != b.Filtered {
		delayS += 1 / a.FrequencyHz
	}
	return delayS
}

func seconds(s float64) string {
	if s = math.Abs(s); s < 1 {
		return fmt.Sprintf("%.3g ms", s*1e3)
	}
	return fmt.Sprintf("%.4g s", s)
}

// ClockOffsetS is how far a view's clock is ahead of the reference's.
func (a *Attempt) ClockOffsetS(view int) float64 {
	v := &a.Views[view]
	return v.Inception.Sub(a.Views[0].Inception).Seconds() - v.ShiftS + a.solution().AnglesRad[view]/(2*math.Pi*a.Case.Circuit.Hz)
}

// checkLevels warns of a voltage that no grid runs at, or of load that is plainly not three-phase.
func (a *Analysis) checkLevels(view int) {
	pre, nominalV := &a.Case.Ends[view].Readings[estimate.Pre], a.Case.Circuit.NominalV()
	if a.Views[view].doubted != [6]bool{} || !pre.Knows(0) || a.switched() {
		return
	}
	if share := pre.X.V.Max() / nominalV; share < 0.8 || share > 1.2 {
		a.warn(a.Views[view].Observation, "the voltage before the fault was %.3g times the line's nominal; check vt_ratio and voltage_kv", share)
	}
	if a.lopsided() {
		a.warn(a.Views[view].Observation, "the load before the fault was far from balanced; check for a dead, reversed or swapped phase")
	}
}

// checkShapes warns of clipped channels and saturated transformers.
func (a *Analysis) checkShapes(view int) {
	v := &a.Views[view]
	largestA := a.Case.Ends[view].Readings[estimate.During].X.I.Max()
	for k, f := range &a.fits[view][estimate.During].signals {
		switch {
		case v.samples(k) == nil:
		case f.Missing > 0.02:
			a.warn(v.Observation, "%s is clipped or has missing samples, which were left out", signalNames[k])
		case k >= 3 && a.Verdict == Internal && abc.Abs(f.Phasor) > max(largestA/2, abc.NaturalA(a.Case.Circuit.NominalV())) && f.Distortion > 0.1*abc.Abs(f.Phasor):
			a.warn(v.Observation, "%s is distorted as by a saturated transformer, and was given less weight", signalNames[k])
		}
	}
}
