package comtrade

import (
	"fmt"
	"strings"
	"time"

	"github.com/faultline/faultline/pkg/core/waveform"
)

// ApplyName takes what a file's base name adds to its record, and reports whether the name follows IEEE C37.232:
// "yymmdd,hhmmss,time code,station,...". The time code becomes the UTCOffset of a record that has none. The date, which
// has one order only, corrects a record whose day and month were written the wrong way round.
func ApplyName(record *waveform.Record, name string) bool {
	named, offset, ok := parseName(name)
	if !ok {
		return false
	}
	// A name gives the start or the trigger. Zones are at least this far apart, and few records are as long.
	agrees := func(t time.Time) bool { return t.Sub(named).Abs() < 15*time.Minute }
	if start := record.Start; !start.IsZero() && !agrees(start) && !agrees(record.Trigger) {
		switch {
		case agrees(swapDayAndMonth(start)):
			record.Start, record.Trigger = swapDayAndMonth(start), swapDayAndMonth(record.Trigger)
			record.Warnings = append(record.Warnings, "the day and the month are read the other way round, as the file's name has them")
		case record.UTCOffset == nil:
			record.Warnings = append(record.Warnings, fmt.Sprintf(
				"the time zone comes from the file's name, whose time %s is not the record's", named.Format(time.DateTime)))
		}
	}
	if record.UTCOffset == nil {
		record.UTCOffset = &offset
	} else if *record.UTCOffset != offset && agrees(record.Start) {
		record.Warnings = append(record.Warnings, fmt.Sprintf(
			"the file says that its clock is at UTC%+g h, but its name says UTC%+g h; the file counts, unless the terminal has a time_zone",
			record.UTCOffset.Hours(), offset.Hours()))
	}
	return true
}

func parseName(name string) (named time.Time, offset time.Duration, ok bool) {
	if strings.Count(name, ",") < 3 {
		return time.Time{}, 0, false
	}
	parts := strings.SplitN(name, ",", 4)
	date, clock := parts[0], parts[1]
	if len(date) != 6 || len(clock) < 6 {
		return time.Time{}, 0, false
	}
	named, err := time.Parse("060102150405", date+clock[:6])
	offset, ok = parseTimeCode(strings.TrimSpace(parts[2]))
	return named, offset, ok && err == nil
}

// swapDayAndMonth leaves a time alone if its day could not be a month.
func swapDayAndMonth(t time.Time) time.Time {
	if t.Day() > 12 {
		return t
	}
	return time.Date(t.Year(), time.Month(t.Day()), int(t.Month()), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), time.UTC)
}
