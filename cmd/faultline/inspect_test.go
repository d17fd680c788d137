package main

import (
	"regexp"
	"strings"
	"testing"
)

const inspectedRecord = "--- file type: CFG ---\nNORTH\x1b[2J,DFR,2013\n3,2A,1D\n" +
	"1,IA,A,,A,0.5,1,0,-9,9,600,5,S\n2,VA,A,,kV,1,0,0,-9,9,1,1,P\n1,TRIP,,,0\n" +
	"50\n1\n1000,2\n03/04/2021,09:26:05.25\n03/04/2021,09:26:05.251\nASCII\n1\n-3,0\n0,0\n" +
	"--- file type: HDR ---\nFault location: 7.5 km\n--- file type: DAT ASCII ---\n1,0,-8,,0\n2,1000,6,,1\n"

func runInspect(t *testing.T, args ...string) (status int, stdout, stderr string) {
	t.Chdir(t.TempDir())
	save(t, "r.cff", inspectedRecord)
	save(t, "lone.dat", "1,0,0")
	return invoke(t, append([]string{"inspect"}, args...)...)
}

func TestInspectJSON(t *testing.T) {
	const want = `{"path":"r.cff","station":"NORTH\u001b[2J","device":"DFR",` +
		`"start":"2021-04-03T09:26:05.250000-03:00","trigger":"2021-04-03T09:26:05.251000-03:00","samples":2,"duration_s":0.001,` +
		`"filtered":false,"status_channels":1,"relay":{"distance":7.5,"unit":"km"},"warnings":[],` +
		`"analogs":[{"name":"IA","unit":"A","min":-3,"max":4},{"name":"VA","unit":"kV"}]}` + "\n"
	status, out, _ := runInspect(t, "--json", "r.cff")
	if got := regexp.MustCompile(`"id":"[0-9a-f]{32}",`).ReplaceAllString(out, ""); status != 0 || got != want {
		t.Errorf("status %d, and\n%s", status, got)
	}
}

func TestInspectTable(t *testing.T) {
	const want = `File             r.cff
Station          NORTH�[2J
Device           DFR
Start            2021-04-03 09:26:05.250000-03:00
Trigger          2021-04-03 09:26:05.251000-03:00
Samples          2 over 0.001 s
Status channels  1 (1 changing)
Relay's finding  fault at 7.5 km

#  CHANNEL  PHASE  UNIT  MIN  MAX  VALUES
1  IA       A      A     -3   4    secondary, ratio 120
2  VA       A      kV    -    -    primary, 2 missing
`
	if status, got, _ := runInspect(t, "r.cff"); status != 0 || got != want {
		t.Errorf("status %d, and\n%s", status, got)
	}
}

func TestInspectNamesWhatItCannotRead(t *testing.T) {
	for path, wantRecords := range map[string]int{"lone.dat": 0, ".": 1} {
		status, out, problems := runInspect(t, "--json", path)
		if status != 1 || strings.Count(out, "\n") != wantRecords || !strings.Contains(problems, "lone.dat: its configuration is missing") {
			t.Errorf("%s: status %d, %q, %q", path, status, out, problems)
		}
	}
}
