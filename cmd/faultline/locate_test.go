package main

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/faultline/faultline/pkg/core/locator"
)

func parseResults(t *testing.T, out string) (results []locator.Result) {
	t.Helper()
	for text := range strings.Lines(out) {
		results = append(results, locator.Result{})
		if err := json.Unmarshal([]byte(text), &results[len(results)-1]); err != nil {
			t.Fatal(err)
		}
	}
	return results
}

// missesKm locates a folder's records and returns each internal fault's error. The wrong section is an infinite one.
func missesKm(t *testing.T, folder, networkFile string) (misses []float64, results []locator.Result) {
	t.Helper()
	truth, err := csv.NewReader(strings.NewReader(load(t, filepath.Join(folder, "truth.csv")))).ReadAll()
	all := parseResults(t, expect(t, 0, "locate --json --network "+networkFile+" "+filepath.Join(folder, "records")))
	if err != nil || len(all) != len(truth)-1 {
		t.Fatalf("%d results for %d events, %v", len(all), len(truth)-1, err)
	}
	for k, row := range truth[1:] {
		r := all[k]
		if r.Line != row[0] || string(r.Verdict) != row[2] || len(r.Records) != len(strings.Fields(row[7])) {
			t.Fatalf("got %+v for %q", r, row)
		}
		if r.Location == nil {
			continue
		}
		if r.FaultType != strings.Replace(row[5], "ABCG", "ABC", 1) {
			t.Errorf("got the type %s for %q", r.FaultType, row)
		}
		km, _ := strconv.ParseFloat(row[4], 64)
		miss := math.Inf(1)
		for _, c := range append(r.Candidates, locator.Candidate{Section: r.Section, SectionKm: r.SectionKm}) {
			if c.Section == row[3] {
				miss = min(miss, math.Abs(c.SectionKm-km))
			}
		}
		misses, results = append(misses, miss), append(results, r)
	}
	return misses, results
}

func TestSuites(t *testing.T) {
	// Metres where the line's data is exact. Zero stands for the result's own uncertainty.
	for suite, toleranceKm := range map[string]float64{
		"compound": 0.002, "untransposed": 0.002, "tee": 0.002, "tee-sections": 0.002, "five-terminal": 0.002, "tapped": 0.01,
		"tap-leg": 0.1, "series": 0.2, "tee-noisy": 0, "field": 0, "one-ended": 0,
	} {
		t.Run(suite, func(t *testing.T) {
			folder := filepath.Join("testdata", "suites", suite)
			misses, results := missesKm(t, folder, filepath.Join(folder, "network.yaml"))
			for k, r := range results {
				if misses[k] > r.UncertaintyKm || toleranceKm > 0 && misses[k] > toleranceKm {
					t.Errorf("%v: %s at %g km ±%g is %g km out", r.Time, r.Section, r.SectionKm, r.UncertaintyKm, misses[k])
				}
			}
		})
	}
}

// inSuite works in a copy of a suite.
func inSuite(t *testing.T, suite string) {
	folder := t.TempDir()
	if err := os.CopyFS(folder, os.DirFS(filepath.Join("testdata", "suites", suite))); err != nil {
		t.Fatal(err)
	}
	t.Chdir(folder)
}

func TestLocateForPeople(t *testing.T) {
	inSuite(t, "compound")
	const first = " records/210106-204823-COMPOUND-S.cfg records/210106-204823-COMPOUND-R.dat"
	// The truth is CG, 0.0798 km into the cable at R, on 36.037 km.
	expect(t, 0, "locate --network network.yaml"+first, "2021-01-06 20:48:23.47", "internal  CG    L1       cable  R 0.08 km, S 35.96 km")
	expect(t, 0, "locate --explain --network network.yaml"+first, "Phasors at 60.000 Hz", "SYNCHRONISED BY", "D_K,R", "0.11 Ω", "L4 ")
	expect(t, 0, "locate --method paper --json --network network.yaml"+first, `"method":"paper, compound"`, `"warnings":[]`)
}

func TestLocateStatuses(t *testing.T) {
	inSuite(t, "compound")
	whole := expect(t, 0, "locate --json --network network.yaml records")

	config := load(t, "records/210106-204823-COMPOUND-S.cfg")
	save(t, "records/stranger.cfg", strings.Replace(config, "SPRUCE", "ELSEWHERE", 1))
	save(t, "records/stranger.dat", load(t, "records/210106-204823-COMPOUND-S.dat"))
	expect(t, 0, "locate --network network.yaml records", "stranger.cfg", `no terminal matches its name, station "ELSEWHERE"`)

	save(t, "records/lone.cfg", config)
	if got := expect(t, 1, "locate --json --network network.yaml records", "lone.cfg", ".dat"); got != whole {
		t.Errorf("an unreadable file changed the results of the others:\n%s", got)
	}

	expect(t, 2, "locate records", "network")
	expect(t, 2, "locate --method guess --network network.yaml records", "best or paper")
	save(t, "typo.yaml", strings.Replace(load(t, "network.yaml"), "coupled", "cuopled", 1))
	expect(t, 2, "locate --network typo.yaml records", "typo.yaml", "cuopled")
}

func TestCalibrate(t *testing.T) {
	inSuite(t, "compound")
	book := "# Ask the line crew before changing these.\n" + strings.Replace(load(t, "network.yaml"), "  coupled: true\n", "", 1)
	save(t, "network.yaml", book)
	expect(t, 0, "simulate --network network.yaml --field-errors --events 25 --seed 1 --out past")
	save(t, "past/findings.csv", load(t, "past/findings.csv")+"compound,2001-01-01T00:00:00Z,L2,1,,\n")

	const calibrate = "calibrate --network network.yaml --findings past/findings.csv past/records --out "
	expect(t, 2, calibrate+"./network.yaml", "would overwrite")
	expect(t, 0, calibrate+"new.yaml", "no fault was located on its line at that time", "held out of the fit", "Wrote new.yaml")
	if load(t, "network.yaml") != book || !strings.HasPrefix(load(t, "new.yaml"), book) {
		t.Errorf("the old file must stay as it was, and the new one must keep its text:\n%s", load(t, "new.yaml"))
	}
	sum := func(networkFile string) (km float64) {
		misses, _ := missesKm(t, "past", networkFile)
		for _, miss := range misses {
			km += min(miss, 1)
		}
		return km
	}
	if before, after := sum("network.yaml"), sum("new.yaml"); after > before/2 {
		t.Errorf("the errors add up to %.2f km before and %.2f km after", before, after)
	}
}
