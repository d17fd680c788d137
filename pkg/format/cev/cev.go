// Package cev reads the compressed event reports (.cev) of SEL relays, filtered and raw.
package cev

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/faultline/faultline/pkg/core/waveform"
	"github.com/faultline/faultline/pkg/format/charset"
	"github.com/faultline/faultline/pkg/format/internal/field"
)

const (
	maxChannels        = 100_000 // of each kind
	maxHeaderBytes     = 4 << 20
	maxSamplesPerCycle = 100_000
)

// report is the state of reading one file.
type report struct {
	record *waveform.Record
	rest   []byte // what is still to be read: in the end, the settings
	line   int

	summary         map[string]string // the values of the opening lines, by label
	samplesPerCycle float64
	triggerRow      int         // marked ">"; -1 when none is
	summaryRow      int         // marked "*", from which the summary's magnitudes come; -1 when none is
	badSums         field.Tally // by line
}

// Read decodes a report. Oddities that leave it usable go into the record's Warnings.
// The record shares no memory with data.
func Read(data []byte) (*waveform.Record, error) {
	text := charset.Decode(data)
	start := bytes.Index(text, []byte(`"FID"`))
	if start < 0 {
		return nil, errors.New(`there is no "FID" line, so this is not a compressed event report; fetch it with the relay's CEV command`)
	}
	r := &report{record: &waveform.Record{}, rest: text[start:], summary: map[string]string{}, triggerRow: -1, summaryRow: -1}
	r.line = bytes.Count(text[:start], []byte{'\n'})
	for _, step := range [...]func() error{r.readHeader, r.readRows, r.setTimes} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	r.setIdentity()
	r.setScales()
	r.setRelayReport()
	if r.badSums.Count > 0 {
		r.warnf("the file was edited or damaged; lines with a wrong checksum: %d, from line %d", r.badSums.Count, r.badSums.First)
	}
	if bytes.Contains(r.rest, []byte(`"FID"`)) {
		r.warnf("the file holds a further report, which is left out; save each report in a file of its own")
	}
	return r.record, nil
}

func (r *report) warnf(format string, args ...any) {
	r.record.Warnings = append(r.record.Warnings, fmt.Sprintf(format, args...))
}

// setTimes spaces the rows by the measured frequency, which the relay's sampling follows.
func (r *report) setTimes() error {
	plausible := func(hz float64) bool { return hz >= 15 && hz <= 100 } // railways run at 16.7 Hz
	hz, nominalHz := r.number("FREQ"), r.number("NFREQ")
	switch {
	case !plausible(hz) && !plausible(nominalHz):
		return errors.New("the summary gives no usable frequency (FREQ or NFREQ), so the rows cannot be timed")
	case !plausible(hz):
		hz = nominalHz
		r.warnf("the summary gives no measured frequency; the rows are timed by the nominal %g Hz", hz)
	case !plausible(nominalHz):
		nominalHz = math.Round(hz/10) * 10
	}
	r.record.NominalHz = nominalHz
	for k := range r.record.TimeS {
		r.record.TimeS[k] = float64(k) / (hz * r.samplesPerCycle)
	}

	row := r.triggerRow
	if row < 0 {
		row = r.summaryRow
	}
	if row < 0 {
		row = 0
		r.warnf("no row is marked as the trigger; the first is taken for it")
	}
	if r.record.Trigger = r.triggerTime(); r.record.Trigger.IsZero() {
		r.warnf("the time of the trigger cannot be read")
	} else {
		r.record.Start = r.record.Trigger.Add(-time.Duration(math.Round(r.record.TimeS[row] * 1e9)))
	}
	return nil
}

func (r *report) triggerTime() time.Time {
	parts := [...]struct {
		label string
		limit float64
	}{{"YEAR", 2200}, {"MONTH", 12}, {"DAY", 31}, {"HOUR", 23}, {"MIN", 59}, {"SEC", 60}, {"MSEC", 1000}}
	var v [len(parts)]float64
	for i, part := range parts {
		if v[i] = r.number(part.label); !(v[i] >= 0 && v[i] <= part.limit) {
			return time.Time{}
		}
	}
	year := int(v[0])
	switch {
	case year < 70:
		year += 2000
	case year < 100:
		year += 1900
	}
	midnight := time.Date(year, time.Month(v[1]), int(v[2]), 0, 0, 0, 0, time.UTC)
	if year < 1900 || midnight.Month() != time.Month(v[1]) {
		return time.Time{}
	}
	return midnight.Add(time.Duration(math.Round((((v[3]*60+v[4])*60+v[5])*1000 + v[6]) * 1e6)))
}
