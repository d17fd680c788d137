package cev

import (
	"math"
	"math/cmplx"
	"strings"

	"github.com/faultline/faultline/pkg/core/waveform"
)

// Below this many samples a cycle every report is filtered. From there on nothing in the file says which kind it is.
const minRawSamplesPerCycle = 16

func (r *report) setScales() {
	crest := math.Sqrt2
	r.record.Filtered = r.samplesPerCycle < minRawSamplesPerCycle || r.looksFiltered()
	if !r.record.Filtered {
		crest = r.rawCrestFactor()
	}
	for i := range r.record.Analogs {
		a := &r.record.Analogs[i]
		a.ToPrimary = 1
		if isAlternating(a.Name) {
			a.CrestFactor = crest
			if strings.EqualFold(r.summary["PRIM_VAL"], "NO") {
				a.ToPrimary = r.ratio(a.Name)
			}
		}
	}
}

// isAlternating tells currents and voltages from the frequency, the station battery and the like.
func isAlternating(name string) bool {
	return strings.HasPrefix(name, "I") || strings.HasPrefix(name, "V") && !strings.HasPrefix(name, "VDC")
}

// ratio is a channel's transformer ratio, or zero if the summary lacks it.
func (r *report) ratio(name string) float64 {
	for _, prefix := range [...]string{"CTR_", "PTR_"} {
		if ratio := r.number(prefix + name); ratio > 0 {
			return ratio
		}
	}
	return 0
}

func (r *report) phaseCurrents() (currents []waveform.Analog) {
	for _, a := range r.record.Analogs {
		if len(a.Name) >= 2 && a.Name[0] == 'I' && a.Name[1] >= 'A' && a.Name[1] <= 'C' && a.Unit == "A" {
			currents = append(currents, a)
		}
	}
	return currents
}

// looksFiltered judges by the greatest step in a phase current. A raw current steps at once: either it jumps, or its
// mean over a cycle reaches 1/π of the step as the first half-wave comes in. A one-cycle filter spreads the step over
// a cycle, so that there is no jump and the mean stays near 1/2π. Without a clear step the answer is no, which is the
// safe one: filtering twice only costs time to settle.
func (r *report) looksFiltered() bool {
	n := int(math.Round(r.samplesPerCycle))
	var greatest step
	for _, current := range r.phaseCurrents() {
		if s := measureStep(current.Values, n); s.size > greatest.size {
			greatest = s
		}
	}
	const (
		clearStep = 0.3  // of the crest; less may be drift or noise
		meanLimit = 0.24 // midway between 1/2π and 1/π
		jumpLimit = 1.5  // times the steepest slope of a sine wave
	)
	slope := 2 * math.Pi / float64(n)
	return greatest.size > clearStep*greatest.crest && greatest.mean < meanLimit*greatest.size && greatest.jump < jumpLimit*slope*greatest.size
}

// step holds the greatest magnitudes over a record: of a sample, of its change from a cycle before, of that change's
// own change from one sample to the next, and of the mean over a cycle. All are NaN if a sample is missing.
type step struct{ crest, size, jump, mean float64 }

func measureStep(values []float32, n int) (s step) {
	var sum, before float64
	for k, value := range values {
		s.crest = max(s.crest, math.Abs(float64(value)))
		if k < n {
			sum += float64(value)
			continue
		}
		change := float64(value) - float64(values[k-n])
		sum += change
		s.size = max(s.size, math.Abs(change))
		s.jump = max(s.jump, math.Abs(change-before))
		s.mean = max(s.mean, math.Abs(sum)/float64(n))
		before = change
	}
	return s
}

// rawCrestFactor holds the greatest phase current against the summary's RMS figure for it. Samples that were divided
// by √2 have that figure as their amplitude; instantaneous ones have √2 times as much.
func (r *report) rawCrestFactor() float64 {
	var rms float64
	var values []float32
	for _, current := range r.phaseCurrents() {
		for _, label := range [...]string{current.Name, current.Name + "(A)"} {
			if figure := r.number(label); figure > rms {
				rms, values = figure, current.Values
			}
		}
	}
	const tolerance = 0.12 // a third of the way, as a ratio, between the two scales
	n := int(math.Round(r.samplesPerCycle))
	// The figure is from the marked row, which is at or near the greatest current.
	for _, amplitude := range [...]float64{amplitudeAt(values, n, r.summaryRow), greatestAmplitude(values, n)} {
		for _, crest := range [...]float64{1, math.Sqrt2} {
			if math.Abs(math.Log(amplitude*crest/(math.Sqrt2*rms))) < tolerance {
				return crest
			}
		}
	}
	r.warnf("the summary does not confirm the scale of this raw report; its samples are taken as divided by √2, as in a filtered one")
	return math.Sqrt2
}

// amplitudeAt is the fundamental's amplitude over the cycle of n samples that ends at row, or NaN.
func amplitudeAt(values []float32, n, row int) float64 {
	if row < n-1 || row >= len(values) {
		return math.NaN()
	}
	var sum complex128
	for k, value := range values[row-n+1 : row+1] {
		sum += cmplx.Rect(float64(value), 2*math.Pi*float64(k)/float64(n))
	}
	return 2 * cmplx.Abs(sum) / float64(n)
}

func greatestAmplitude(values []float32, n int) (greatest float64) {
	for row := n - 1; row < len(values); row += n / 4 {
		if amplitude := amplitudeAt(values, n, row); amplitude > greatest {
			greatest = amplitude
		}
	}
	return greatest
}
