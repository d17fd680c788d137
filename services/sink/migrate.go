package sink

import (
	"context"
	"embed"
	"fmt"
	"io/fs"
	"strings"

	"github.com/faultline/faultline/internal/database"
)

// Migrations are applied in the order of their names, and never edited once released. ClickHouse has no transactions,
// so each statement must be harmless when repeated after a crash or by another copy of the sink.
//
//go:embed migrations/*.sql
var migrations embed.FS

const ledgerTable = `CREATE TABLE IF NOT EXISTS stored_migrations (
	number UInt32, name String, applied DateTime64(9, 'UTC') DEFAULT now64(9)
) ENGINE = MergeTree ORDER BY number`

// migrate brings the database up to date, and returns what tells it from any other: the moment when it was made.
func migrate(ctx context.Context, db database.Conn) (identity int64, err error) {
	names, err := fs.Glob(migrations, "migrations/*.sql")
	if err != nil {
		return 0, err
	}
	if err := db.Exec(ctx, ledgerTable); err != nil {
		return 0, err
	}
	for {
		var applied uint32
		err := db.QueryRow(ctx, "SELECT max(number), toUnixTimestamp64Nano(min(applied)) FROM stored_migrations").Scan(&applied, &identity)
		switch {
		case err != nil:
			return 0, err
		case int(applied) == len(names):
			return identity, comment(ctx, db)
		case int(applied) > len(names):
			return 0, fmt.Errorf("the database has had migration %d, and this program knows only %d: use a newer faultline", applied, len(names))
		}
		if err := apply(ctx, db, applied+1, names[applied]); err != nil {
			return 0, fmt.Errorf("%s: %w", names[applied], err)
		}
	}
}

func apply(ctx context.Context, db database.Conn, number uint32, name string) error {
	script, err := migrations.ReadFile(name)
	if err != nil {
		return err
	}
	for statement := range strings.SplitSeq(strings.ReplaceAll(string(script), "\r", ""), ";\n") {
		if strings.TrimSpace(statement) == "" {
			continue
		}
		if err := db.Exec(ctx, statement); err != nil {
			return err
		}
	}
	return insert(ctx, db, "stored_migrations", []row{{"number": number, "name": name}})
}
