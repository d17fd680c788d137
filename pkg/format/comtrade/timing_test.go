package comtrade

import (
	"fmt"
	"testing"
	"time"

	"github.com/faultline/faultline/pkg/format/internal/recordtest"
)

func TestSampleTimes(t *testing.T) {
	const twoRates, twoSegments, noRates = "2\n1000,3\n100,5", "2\n1000,3\n1000,5", "0\n0,5"
	for name, c := range map[string]struct {
		rates    string
		edits    []string
		stamps   []any
		wantMs   []float64
		warnings []string
	}{
		"a change of rate takes the old period": {twoRates, nil, []any{0, 1000, 2000, 12000, 22000}, []float64{0, 1, 2, 3, 13}, nil},
		"joined segments":                       {twoSegments, nil, []any{-500, 500, 1500, 90500, 91500}, []float64{0, 1, 2, 91, 92}, []string{"2 separate segments"}},
		"stamps in the wrong unit make no gap":  {twoSegments, nil, []any{0, 10000, 20000, 30000, 40000}, []float64{0, 1, 2, 3, 4}, nil},
		"uneven stamps from the trigger":        {noRates, nil, []any{-2000, -900, 0, 1200, 2000}, []float64{0, 1.1, 2, 3.2, 4}, nil},
		"time multiplier":                       {noRates, []string{"ASCII\n1", "ASCII\n250"}, []any{0, 4, 8, 12, 16}, []float64{0, 1, 2, 3, 4}, nil},
		"nanoseconds":                           {noRates, []string{".250000", ".250000001"}, []any{0, 1000, 2000, 3000, 4000}, []float64{0, .001, .002, .003, .004}, nil},
		"a 16-bit counter":                      {noRates, nil, []any{64000, 65000, 464, 1464, 2464}, []float64{0, 1, 2, 3, 4}, nil},
		"a 32-bit counter":                      {noRates, nil, []any{"4294965296", "4294966296", 0, 1000, 2000}, []float64{0, 1, 2, 3, 4}, nil},
		"blank stamps between others":           {noRates, nil, []any{0, "", "", 6000, 7000}, []float64{0, 2, 4, 6, 7}, nil},
		"stamps that run backwards":             {noRates, nil, []any{0, 1000, 2000, 0, 1000}, []float64{0, 1, 2}, []string{"after sample 3"}},
	} {
		t.Run(name, func(t *testing.T) {
			data := ""
			for k, stamp := range c.stamps {
				data += fmt.Sprintf("%d,%v,0,0,%d,0\n", k+1, stamp, k%2)
			}
			r := read(t, edited(append(c.edits, "1\n1000,4", c.rates)...), data)
			for k := range r.TimeS {
				r.TimeS[k] *= 1000
			}
			recordtest.Near(t, r.TimeS, c.wantMs...)
			recordtest.Warns(t, r, c.warnings...)
		})
	}
}

func TestDates(t *testing.T) {
	const unset = "0001-01-01T00:00:00Z"
	for _, c := range []struct {
		start, trigger, wantStart string
		warnings                  []string
	}{
		{"04/23/2021,01:02:03", "04/23/2021,01:02:04", "2021-04-23T01:02:03Z", []string{"other way round"}},
		{"04/12/2021,23:59:59.9", "04/13/2021,00:00:00", "2021-04-12T23:59:59.9Z", []string{"other way round"}},
		{"03.04.69,01:02:03.123456789", "03.04.69,01:02:04", "2069-04-03T01:02:03.123456789Z", nil},
		{"31/02/2021,01:02:03", "03/04/2021,01:02:04", unset, []string{"first sample"}},
		{"03/04/2021,01:02:03250000.0", ",", unset, []string{"first sample", "trigger"}},
		{"", "", unset, []string{"first sample", "trigger"}},
	} {
		r := read(t, edited("03/04/2021,09:26:05.250000", c.start, "03/04/2021,09:26:05.252000", c.trigger), cleanData)
		if got := r.Start.Format(time.RFC3339Nano); got != c.wantStart {
			t.Errorf("%q: got %s, want %s", c.start, got, c.wantStart)
		}
		recordtest.Warns(t, r, c.warnings...)
	}
}

func TestZonesAndClocks(t *testing.T) {
	for lines, want := range map[string]string{
		"0,0\n0,0":     "0s false",
		"+9t,0\n4,0":   "9h0m0s false",
		"-0h30,0\n5,0": "-30m0s true",
		"0h00,x\nF,3":  "0s true",
		"x,x\nb,0":     "<nil> true",
		",\n0,0":       "<nil> false",
		"99,0":         "<nil> false",
		"":             "<nil> false",
	} {
		r := read(t, edited("-5h30,0\n0,0", lines), cleanData)
		if got := fmt.Sprint(r.UTCOffset, r.ClockUnlocked); got != want {
			t.Errorf("%q: got %s, want %s", lines, got, want)
		}
	}
}

func TestApplyName(t *testing.T) {
	zoneless := edited("2013", "1999")
	for _, c := range []struct {
		config, name, want string
		warnings           []string
	}{
		{zoneless, "210403,092605250,-3t,NORTH,DFR,ACME.cfg", "true -3h0m0s April", nil},
		{zoneless, "210304,092605,+8,NORTH,DFR,ACME.cfg", "true 8h0m0s March", []string{"as the file's name has them"}},
		{zoneless, "210403,122605,0,NORTH,DFR,ACME.cfg", "true 0s April", []string{"is not the record's"}},
		{cleanConfig, "210403,092605,-5h30,NORTH,DFR,ACME.cfg", "true -5h30m0s April", nil},
		{cleanConfig, "210403,092605,-3,NORTH,DFR,ACME.cfg", "true -5h30m0s April", []string{"UTC-5.5 h, but its name says UTC-3 h"}},
		{zoneless, "210403,092605,NORTH,DFR,ACME.cfg", "false <nil> April", nil},
		{zoneless, "north,bay,2,copy.cfg", "false <nil> April", nil},
	} {
		r := read(t, c.config, cleanData)
		applied := ApplyName(r, c.name)
		if got := fmt.Sprint(applied, r.UTCOffset, r.Trigger.Month()); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
		recordtest.Warns(t, r, c.warnings...)
	}
}
