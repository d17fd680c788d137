package shot

import (
	"math"
	"slices"

	"github.com/faultline/faultline/pkg/core/internal/abc"
	"github.com/faultline/faultline/pkg/core/internal/tree"
	"github.com/faultline/faultline/pkg/core/phasor"
)

// Under this many cycles a phasor cannot be told from the fault's offset and transients.
const fewestCycles = 0.7

// usable returns the views that hold enough of the shot, and the system's frequency. If there is none, it gives
// the verdict.
func (a *Analysis) usable(t *tree.Tree, observations []*phasor.Observation) (views []View, hz float64) {
	// When one record begins in the fault, the changes in the others are only its clearing.
	nominalV := abc.ToEarthV(t.Line.VoltageKV)
	begunInFault := slices.ContainsFunc(observations, func(o *phasor.Observation) bool { return o.Shot == 0 && inFault(abc.StateOf(o.Pre), nominalV) })
	a.Steady = begunInFault || !slices.ContainsFunc(observations, func(o *phasor.Observation) bool { return o.Disturbed })
	views, reason := make([]View, 0, len(observations)), ""
	if begunInFault {
		reason = "the record begins during a fault, and one end is not enough without the load before it"
	}
	for _, o := range observations {
		if a.Steady && len(observations) > 1 {
			o = firstStateOnly(o)
		}
		switch {
		case o.Trace.StepS == 0:
		case (o.FaultToS-o.FaultFromS)*o.FrequencyHz >= fewestCycles:
			views, hz = append(views, newView(o, &t.Line.Terminals[o.Terminal])), hz+o.FrequencyHz
			a.dropDeadChannels(&views[len(views)-1])
		case o.Disturbed && surges(o, nominalV):
			reason = "the disturbance was too short to measure"
			a.warn(o, "the disturbance is steady for under %g cycles of the record, too short for phasors", fewestCycles)
		}
	}
	if a.wrongScale(views, nominalV) {
		views, reason = nil, "the voltages are far from the line's nominal, so the records' ratios cannot be trusted: check vt_ratio, ct_ratio and voltage_kv"
	}
	if len(views) == 0 && reason != "" {
		a.Verdict, a.Reason = Undetermined, reason
	}
	return views, hz / float64(max(1, len(views)))
}

// wrongScale reports whether every view that has voltages shows a healthy grid at a level that no grid is run at.
// Then there is no sound end to mend them by. Files in secondary values, with no ratio given, are the usual cause.
func (a *Analysis) wrongScale(views []View, nominalV float64) bool {
	var wrong []*View
	for k := range views {
		v := &views[k]
		pre := v.own(v.Pre)
		level, balanced := pre.V.Max()/nominalV, abc.Abs(pre.V.Positive(v.RotationACB)) > 0.9*pre.V.Max()
		switch {
		case pre.V == abc.Vec{}:
		case v.Shot > 0 || !balanced || level > 0.75 && level < 1.25 || inFault(pre, nominalV) || v.own(v.Fault).V.Max() > 1.5*pre.V.Max():
			return false // in order, or a dead line's ringing, or a fault
		default:
			wrong = append(wrong, v)
		}
	}
	for _, v := range wrong {
		a.warn(v.Observation, "the voltage before the shot was %.3g times the line's nominal", v.own(v.Pre).V.Max()/nominalV)
	}
	return wrong != nil
}

// surges reports whether a current rose well above its load, as it does not when load is switched off.
func surges(o *phasor.Observation, nominalV float64) bool {
	pre := abc.StateOf(o.Pre)
	limitA := math.Sqrt2 * (pre.I.Max() + abc.NaturalA(nominalV))
	for _, signal := range o.Trace.Signals[3:] {
		if slices.ContainsFunc(signal, func(x float32) bool { return math.Abs(float64(x)) > limitA }) {
			return true
		}
	}
	return pre.I == abc.Vec{} || o.Filtered // nothing to go by, or a filter that hides a brief surge
}

// firstStateOnly lets an observation's first state stand for both, since a fault may burn through a whole record.
func firstStateOnly(o *phasor.Observation) *phasor.Observation {
	steady := *o
	steady.Disturbed, steady.FaultFromS, steady.FaultToS, steady.Fault = false, o.PreFromS, o.PreToS, o.Pre
	return &steady
}
