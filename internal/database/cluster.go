package database

import (
	"context"
	"fmt"
	"strings"
)

// Quote makes a name safe in a statement.
func Quote(name string) string { return quote("`", name) }

func quote(mark, text string) string {
	return mark + strings.NewReplacer(`\`, `\\`, mark, `\`+mark).Replace(text) + mark
}

// Creation returns the statement that makes a database, on one server or on each of a cluster's.
// The views join whole tables, so all servers are replicas of one shard, however the cluster is laid out.
func Creation(name, cluster string) string {
	statement := "CREATE DATABASE IF NOT EXISTS " + Quote(name)
	if cluster == "" {
		return statement
	}
	return fmt.Sprintf("%s ON CLUSTER %s ENGINE = Replicated(%s, 'all', '{replica}')",
		statement, Quote(cluster), quote("'", "/clickhouse/databases/"+name))
}

// Replicated says whether the database passes each change of its schema on to other servers.
func Replicated(ctx context.Context, db Conn) (replicated bool, err error) {
	const query = "SELECT toBool(countIf(engine = 'Replicated')) FROM system.databases WHERE name = currentDatabase()"
	err = db.QueryRow(ctx, query).Scan(&replicated)
	return replicated, err
}

// writeToMost makes an insert wait for a majority of the replicas, so that the loss of a server loses no row whose
// offset has been committed. A change of the schema does not wait for a replica that is down. The URL has the last word.
func (t *target) writeToMost() {
	for name, value := range map[string]any{"insert_quorum": "auto", "distributed_ddl_output_mode": "none_only_active"} {
		if _, given := t.Settings[name]; !given {
			t.Settings[name] = value
		}
	}
}
