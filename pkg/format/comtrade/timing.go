package comtrade

import (
	"errors"
	"math"

	"github.com/faultline/faultline/pkg/format/internal/field"
	"github.com/faultline/faultline/pkg/format/internal/samples"
)

const (
	minRateHz = 1e-6
	// maxSpanS is about three years. Longer is a damaged file, and would soon overflow a time.Duration.
	maxSpanS = 1e8
)

// setTimes turns the raw stamps in the record's TimeS into seconds from the first sample.
func (c *config) setTimes() error {
	if len(c.rates) > 0 {
		c.timeByRates()
	} else if err := c.timeByStamps(); err != nil {
		return err
	}
	if times := c.record.TimeS; !(times[len(times)-1] <= maxSpanS) {
		return errors.New("the samples span years: the sampling rates or the time multiplier in the configuration (.cfg) are wrong")
	}
	return nil
}

// timeByRates gives each sample one period of its own rate, so the step across a change of rate takes the old period.
func (c *config) timeByRates() {
	times := c.record.TimeS
	from, startS, gaps := 0, 0.0, 0
	for i, r := range c.rates {
		to, gapS := min(r.end, len(times)), 0.0
		if i == len(c.rates)-1 {
			to = len(times)
		} else if to < len(times) {
			gapS = c.gapAfter(times[from:to+1], r.hz, c.rates[i+1].hz)
		}
		for k := from; k < to; k++ {
			times[k] = startS + float64(k-from)/r.hz
		}
		if gapS > 0 {
			gaps++
		}
		startS += float64(to-from)/r.hz + gapS
		from = to
	}
	if gaps > 0 {
		c.warnf("the record joins %d separate segments; the time stamps give the gaps between them", gaps+1)
	}
}

// gapAfter finds time that went unrecorded after a segment, given its stamps and the first one of the next.
// Stamps are often wrong, so they count only if they kept pace with the rate during the segment.
func (c *config) gapAfter(stamps []float64, hz, nextHz float64) float64 {
	last := len(stamps) - 2
	if last < 1 {
		return 0
	}
	pace := (stamps[last] - stamps[0]) * c.stampS * hz / float64(last)
	stepS := (stamps[last+1] - stamps[last]) * c.stampS
	// Writers differ on which rate's period the step takes, and round their stamps; a step of 2^31 is a wrap below zero.
	if math.Abs(pace-1) < 0.02 && stepS > 1.5/min(hz, nextHz)+c.stampS && stepS < (1<<31)*c.stampS {
		return stepS - 1/hz
	}
	return 0
}

func (c *config) timeByStamps() error {
	times := c.record.TimeS
	last := -1 // the latest row with a stamp
	var lastStamp, ticks float64
	for k, stamp := range times {
		if math.IsNaN(stamp) {
			continue
		}
		if last >= 0 {
			step := unwrap(lastStamp, stamp)
			if step < 0 {
				break
			}
			for j := last + 1; j <= k; j++ { // rows without a stamp are spaced evenly
				times[j] = (ticks + step*float64(j-last)/float64(k-last)) * c.stampS
			}
			ticks += step
		} else if k > 0 {
			break
		}
		last, lastStamp = k, stamp
	}
	if ticks == 0 && len(times) > 1 {
		return errors.New("the configuration (.cfg) gives no sampling rate, and the time stamps in the data file are missing or do not advance")
	}
	times[0] = 0
	if rows := max(last+1, 1); rows < len(times) {
		c.warnf("the time stamps stop or run backwards after sample %d; the rest is left out", rows)
		samples.Keep(c.record, rows)
	}
	return nil
}

// unwrap gives the step between two stamps, allowing for a counter of 16 or 32 bits that has run over.
func unwrap(before, after float64) float64 {
	step := after - before
	for _, modulus := range [...]float64{1 << 16, 1 << 32} {
		if step < -modulus/2 && before < modulus {
			return step + modulus
		}
	}
	return step
}

// numbering watches the sample numbers for rows that were lost.
type numbering struct {
	offset float64 // the latest row's number less its position
	seen   bool
	skips  field.Tally
}

func (n *numbering) add(row int, number float64) {
	offset := number - float64(row)
	if n.seen && offset > n.offset {
		n.skips.Add(row + 1)
	}
	n.offset, n.seen = offset, true
}

func (c *config) warnOfLostRows(n numbering) {
	if n.skips.Count > 0 && len(c.rates) > 0 {
		c.warnf("the sample numbers skip at row %d; if rows were lost there, the later samples are timed too early", n.skips.First)
	}
}
