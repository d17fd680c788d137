package sink

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/faultline/faultline/internal/database"
	"github.com/faultline/faultline/internal/engine"
	"github.com/faultline/faultline/internal/netlog"
	"github.com/faultline/faultline/internal/testkit"
	"github.com/faultline/faultline/pkg/core/locator"
	"github.com/faultline/faultline/pkg/schema"
)

func TestMain(m *testing.M) {
	engine.ServeIfChild()
	m.Run()
}

func stored(t *testing.T, faults ...schema.Fault) database.Conn {
	t.Helper()
	db, log := testkit.Database(t, testkit.Engine(t)), testkit.Log(t, testkit.Broker(t))
	service, err := Open(t.Context(), db, netlog.Follow(log))
	testkit.Check(t, err)
	testkit.Consume(t, log, service.Consumer())
	for _, fault := range faults { // one at a time, so that each is a part of its own that only FINAL can hide
		out := log.Outbox("test")
		testkit.Check(t, out.AddJSON(schema.TopicFaults, fault.Line, fault))
		testkit.Check(t, out.Flush(t.Context()))
		testkit.Await(t, log, service.Consumer())
	}
	return db
}

// When this fails for a new field of Result, give the field a column in a new migration, and set it in addFault.
func TestFaultsHoldsEveryFieldExactly(t *testing.T) {
	full := testkit.Filled[locator.Result]()
	full.Explanation = nil // the pipeline never asks for it
	bare := locator.Result{Line: "l", Time: full.Time, Verdict: locator.External}
	db := stored(t,
		schema.Fault{ID: "a", Line: full.Line, Revision: 1, Sequence: 1, Result: full},
		schema.Fault{ID: "b", Line: bare.Line, Revision: 1, Sequence: 1, Result: bare})
	rows := testkit.Rows(t, db, "SELECT * EXCEPT (id, revision, network_version, program_version) FROM faults ORDER BY id")
	for i, result := range []locator.Result{full, bare} {
		var want any
		testkit.Check(t, json.Unmarshal([]byte(testkit.JSON(t, result)), &want))
		if got, want := testkit.WithoutBlanks(rows[i]), testkit.WithoutBlanks(want); !reflect.DeepEqual(got, want) {
			t.Errorf("\n got %s\nwant %s", testkit.JSON(t, got), testkit.JSON(t, want))
		}
	}
}

func TestRevisionsRepeatsAndRetractions(t *testing.T) {
	state := func(id string, revision int, heir string) schema.Fault {
		return schema.Fault{ID: id, Line: "l", Revision: revision, Sequence: revision, Retracted: heir != "", SupersededBy: heir}
	}
	wild := state("c", 2, "")
	wild.Result.Time = time.Date(2600, 1, 1, 0, 0, 0, 0, time.UTC)
	db := stored(t, state("a", 1, ""), state("b", 1, ""), state("a", 2, "b"), state("c", 1, ""), state("b", 2, "c"),
		wild, state("c", 1, ""), state("a", 1, ""))
	for query, want := range map[string]string{
		"SELECT id, revision, time FROM faults":          `[{"id":"c","revision":2,"time":"2262-01-01T00:00:00Z"}]`,
		"SELECT count() AS n FROM fault_revisions":       `[{"n":6}]`,
		"SELECT * FROM fault_aliases ORDER BY former_id": `[{"former_id":"a","id":"c"},{"former_id":"b","id":"c"}]`,
	} {
		if got := testkit.JSON(t, testkit.Rows(t, db, query)); got != want {
			t.Errorf("%s: got %s, want %s", query, got, want)
		}
	}
}

func TestMigrationsRepeatAndRefuseANewerDatabase(t *testing.T) {
	db := testkit.Database(t, testkit.Engine(t))
	for range 2 {
		_, err := migrate(t.Context(), db)
		testkit.Check(t, err)
		testkit.Check(t, db.Exec(t.Context(), "TRUNCATE stored_migrations")) // as if a crash came before each note
	}
	testkit.Check(t, db.Exec(t.Context(), "INSERT INTO stored_migrations (number) SELECT 999"))
	if _, err := migrate(t.Context(), db); err == nil || !strings.Contains(err.Error(), "newer faultline") {
		t.Errorf("got %v", err)
	}
}
