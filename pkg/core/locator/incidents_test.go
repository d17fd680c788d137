package locator_test

import (
	"slices"
	"testing"
	"time"

	"github.com/faultline/faultline/pkg/core/internal/trial"
	"github.com/faultline/faultline/pkg/core/locator"
	"github.com/faultline/faultline/pkg/core/network"
	"github.com/faultline/faultline/pkg/core/phasor"
	sim "github.com/faultline/faultline/pkg/core/simulation"
)

// shotAt returns S's and R's observations of faults some time after noon, with R's clock ahead.
func shotAt(t *testing.T, line *network.Line, after, ahead time.Duration, faults []sim.Fault) []phasor.Observation {
	return trial.Observe(t, line, trial.Run(t, sim.Scenario{Line: line, Time: trial.Noon.Add(after), Faults: faults, Recorders: []sim.Recorder{{}, {ClockOffset: ahead}}}))
}

func TestShotsArePairedByContents(t *testing.T) {
	line, first, second := trial.Compound(), fault("L1", 10, "AG", 2), fault("L3", 20, "BC", 2)
	// R's record of the first fault is stamped nearer to S's record of the second.
	observations := slices.Concat(shotAt(t, line, 0, 8*time.Second, first), shotAt(t, line, 10*time.Second, 8*time.Second, second))
	results := locator.Locate(line, observations, locator.Options{})
	if len(results) != 1 || len(results[0].Records) != 4 || len(results[0].Shots) != 2 || results[0].Shots[1].FaultType != "BC" {
		t.Fatalf("want one incident of two shots: %s", asJSON(t, results))
	}
	wantPlace(t, line, results[0], first[0], 0.02)
}

func TestUnlikeRecordsAreNotPaired(t *testing.T) {
	line, first := trial.Compound(), fault("L1", 10, "AG", 0.5)
	observations := []phasor.Observation{shotAt(t, line, 0, 0, first)[0], shotAt(t, line, 20*time.Second, 0, fault("L3", 20, "ABC", 2))[1]}
	r := locator.Locate(line, observations, locator.Options{})[0]
	if wantPlace(t, line, r, first[0], 0.5); r.Method != "one-ended" || len(r.Shots) != 2 {
		t.Errorf("want two one-ended shots: %s", asJSON(t, r))
	}
}

func TestLikeFaultsAMinuteApartAreNotFused(t *testing.T) {
	line, first := trial.Compound(), fault("L1", 10, "AG", 1)
	observations := []phasor.Observation{shotAt(t, line, 0, 0, first)[0], shotAt(t, line, time.Minute, 0, fault("L3", 20, "AG", 30))[1]}
	r := locator.Locate(line, observations, locator.Options{})[0]
	if wantPlace(t, line, r, first[0], 0.5); len(r.Shots) != 2 {
		t.Errorf("want two one-ended shots: %s", asJSON(t, r))
	}
}

func TestLikeFaultsAnHourApartStayApart(t *testing.T) {
	line := trial.Compound()
	observations := []phasor.Observation{shotAt(t, line, 0, 0, fault("L1", 10, "AG", 1))[0], shotAt(t, line, time.Hour, 0, fault("L3", 20, "AG", 1))[1]}
	if results := locator.Locate(line, observations, locator.Options{}); len(results) != 2 {
		t.Errorf("want two incidents: %s", asJSON(t, results))
	}
}

func TestIncidentDescribesTheShotOnTheLine(t *testing.T) {
	line, internal := trial.Compound(), fault("L1", 10, "AG", 2)
	observations := slices.Concat(shotAt(t, line, 0, time.Second, faultBehind("R", "BC", 1)), shotAt(t, line, time.Minute, time.Second, internal),
		shotAt(t, line, 5*time.Minute, time.Second, internal))
	results := locator.Locate(line, observations, locator.Options{})
	if len(results) != 2 || results[0].Shots[0].Verdict != locator.External || results[0].Reclose != "" {
		t.Fatalf("want two incidents, the first beginning with an external fault: %s", asJSON(t, results))
	}
	wantPlace(t, line, results[0], internal[0], 0.02)
}

func TestSecondRecorderAtANode(t *testing.T) {
	line, faults := trial.Compound(), fault("L1", 10, "AG", 20)
	line.Terminals = append([]network.Terminal{{Node: "S", Station: "SOUTH", Device: "meter"}}, line.Terminals...)
	r := locate(t, sim.Scenario{Line: line, Faults: faults, Recorders: []sim.Recorder{{NoVoltages: true, ClockOffset: 5 * time.Second}}})
	if wantPlace(t, line, r, faults[0], 0.02); len(r.Records) != 3 || len(r.Ends) != 2 {
		t.Errorf("want three records and two ends: %s", asJSON(t, r))
	}
}
