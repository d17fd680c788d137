package main

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/faultline/faultline/internal/findings"
	"github.com/faultline/faultline/internal/geojson"
	"github.com/faultline/faultline/internal/netfile"
)

// TestFromRecordsToAMap goes the way of a new user who has only records and a relay's settings.
func TestFromRecordsToAMap(t *testing.T) {
	t.Chdir(t.TempDir())
	const settings = "length_km: 20, z1_ohm: 8, z1_angle_deg: 80, z0_ohm: 25, z0_angle_deg: 75"
	save(t, "true.yaml", "{version: 1, lines: [{id: x, voltage_kv: 138, frequency_hz: 60, sections: [{id: L1, from: A, to: B, "+settings+
		"}], terminals: [{node: A, station: ALDER}, {node: B, station: BIRCH}]}]}")
	expect(t, 0, "simulate --network true.yaml --events 3 --seed 1 --out sim")

	text := expect(t, 0, "network init sim/records", "id: ALDER-BIRCH", "voltage_kv: 138", "frequency_hz: 60")
	expect(t, 0, "network init --out draft.yaml sim/records")
	expect(t, 2, "network init --out draft.yaml sim/records", "already there")
	expect(t, 2, "locate --network draft.yaml sim/records", "is a draft", "`length_km`")
	expect(t, 2, "network check --network draft.yaml sim/records", "6 matched", "is a draft")

	text = strings.Replace(text, "length_km: TODO, z1_ohm: TODO, z1_angle_deg: TODO, z0_ohm: TODO, z0_angle_deg: TODO", settings, 1)
	save(t, "slip.yaml", strings.Replace(text, "station: BIRCH", "station: BRICH", 1))
	expect(t, 0, "network check --network slip.yaml sim/records", "3 not matched", `terminal BIRCH, which wants station "BRICH"`)
	save(t, "slip.yaml", strings.Replace(text, "ia: ", "ia: X", 1))
	expect(t, 1, "network check --network slip.yaml sim/records", "CANNOT BE USED", "3 matched but of no use")

	save(t, "grid.yaml", text+"    towers: towers.csv\n")
	save(t, "towers.csv", "name,latitude,longitude\nT1,10,20\nT2,10.09,20\nT3,10.18,20\n")
	expect(t, 0, "network check --network grid.yaml", "towers: 3", "from ALDER (tower T1, 10.00000 20.00000) to BIRCH (tower T3,")
	expect(t, 0, "locate --network grid.yaml sim/records", "SEARCH", " to T")
	var faults geojson.Collection
	if err := json.Unmarshal([]byte(expect(t, 0, "locate --geojson --network grid.yaml sim/records")), &faults); err != nil {
		t.Fatal(err)
	}
	net, _ := netfile.Load("true.yaml")
	data, _ := os.ReadFile(filepath.Join("sim", "findings.csv"))
	found, err := findings.Read("findings.csv", data, net, findings.Options{})
	if err != nil || len(found) == 0 || len(found) != len(faults.Features) {
		t.Fatalf("%d findings and %d features: %v", len(found), len(faults.Features), err)
	}
	for k, f := range found {
		const withinDeg = 0.003 // 330 m
		if at := faults.Features[k].Geometry.Coordinates; at[0] != 20 || math.Abs(at[1]-(10+0.18*f.SectionKm/20)) > withinDeg {
			t.Errorf("the fault at %g km is drawn at %v", f.SectionKm, at)
		}
	}
}
