package sink

import (
	"embed"
	"io/fs"
	"regexp"
	"strings"
)

// Migrations are applied in the order of their names, and never edited once released. ClickHouse has no transactions,
// so each statement must be harmless when repeated after a crash.
//
//go:embed migrations/*.sql
var migrations embed.FS

var migrationNames, _ = fs.Glob(migrations, "migrations/*.sql") // the pattern is sound

const ledgerTable = `CREATE TABLE IF NOT EXISTS stored_migrations (
    number UInt32, name String, applied DateTime64(9, 'UTC') DEFAULT now64(9)
) ENGINE = MergeTree ORDER BY number`

// Schema returns the statements that bring an empty database up to date.
func Schema(replicated bool) []string {
	all := statements(ledgerTable, replicated)
	for _, name := range migrationNames {
		all = append(all, statements(script(name), replicated)...)
	}
	return all
}

func script(name string) string {
	text, _ := migrations.ReadFile(name) // it is compiled in
	return string(text)
}

var tableEngine = regexp.MustCompile(`\bENGINE = (\w*MergeTree\b[^;]*)`)

// A replicated table would drop an insert that it has seen before. In some tables the last row holds, so a replay
// must be stored whole.
const replicatedEngine = "ENGINE = Replicated$1 SETTINGS replicated_deduplication_window = 0"

// statements splits a script. A replicated database passes each statement on, and chooses its tables' paths in
// Keeper, so only the engines differ.
func statements(script string, replicated bool) (all []string) {
	if replicated {
		script = tableEngine.ReplaceAllString(script, replicatedEngine)
	}
	for statement := range strings.SplitSeq(strings.ReplaceAll(script, "\r", ""), ";\n") {
		if statement = strings.TrimSpace(statement); statement != "" {
			all = append(all, statement)
		}
	}
	return all
}
