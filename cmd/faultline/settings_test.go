package main

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestWrongSettingsAreNamedWithoutTheirSecrets(t *testing.T) {
	empty := filepath.Join(t.TempDir(), "empty")
	save(t, empty, "\n")
	for _, c := range []struct{ setting, want string }{
		{"KAFKA=SASL_SSL://me:hush@broker:9092", "no scheme and no login"},
		{"KAFKA_USER=me", "needs --kafka-user, and FAULTLINE_KAFKA_PASSWORD"},
		{"KAFKA_PASSWORD=hush", "needs --kafka-user"},
		{"KAFKA_SASL=GSSAPI", "one of PLAIN, SCRAM-SHA-256, SCRAM-SHA-512"},
		{"KAFKA_PASSWORD_FILE=hush", "FAULTLINE_KAFKA_PASSWORD_FILE names cannot be read"},
		{"KAFKA_CA=" + empty, "holds no certificate"},
		{"KAFKA_CERT=" + empty, "give both --kafka-cert and --kafka-key"},
		{"CLICKHOUSE_PASSWORD_FILE=" + empty, "is empty"},
		{"CLICKHOUSE_FILE=" + empty, "both FAULTLINE_CLICKHOUSE and FAULTLINE_CLICKHOUSE_FILE"},
		{"CLICKHOUSE=clickhouse://me:1/hush@db:9000", "written as %XX"},
		{"CLICKHOUSE=clickhouse://me:hush%zz@db:9000", "written as %XX"},
		{"REPLICATION=-1", "at least 1"},
	} {
		t.Run(c.setting, func(t *testing.T) {
			// Nothing listens at these, and the call is refused before they are tried.
			t.Setenv("FAULTLINE_KAFKA", "127.0.0.1:0")
			t.Setenv("FAULTLINE_CLICKHOUSE", "clickhouse://me:hush@127.0.0.1:0")
			name, value, _ := strings.Cut(c.setting, "=")
			t.Setenv("FAULTLINE_"+name, value)
			if status, _, said := invoke(t, "import", "absent.zip"); status != 2 || !strings.Contains(said, c.want) || strings.Contains(said, "hush") {
				t.Errorf("status %d: %s", status, said)
			}
		})
	}
}
