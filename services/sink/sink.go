// Package sink keeps ClickHouse: its tables, the rows in them, and the views that users read.
package sink

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/internal/database"
	"github.com/faultline/faultline/internal/netlog"
	"github.com/faultline/faultline/pkg/schema"
)

var rowsStored = promauto.NewCounterVec(prometheus.CounterOpts{
	Name: "faultline_sink_rows_total", Help: "Rows inserted into ClickHouse.",
}, []string{"table"})

// Service writes to one database.
type Service struct {
	db       database.Conn
	log      *bus.Log
	networks *netlog.Follower
	identity int64
}

// Open migrates the database, and checks that it belongs to this log.
func Open(ctx context.Context, db database.Conn, log *bus.Log, networks *netlog.Follower) (*Service, error) {
	identity, err := migrate(ctx, db)
	if err != nil {
		return nil, fmt.Errorf("migrate ClickHouse: %w", err)
	}
	var filledFrom string
	if err := db.QueryRow(ctx, "SELECT any(log_id) FROM stored_runs").Scan(&filledFrom); err != nil {
		return nil, err
	}
	history, err := networks.Latest(ctx)
	if err != nil {
		return nil, err
	}
	if filledFrom != "" && filledFrom != history.LogID() {
		return nil, errors.New("this ClickHouse database was filled from other Kafka topics than these: " +
			"give the broker that it belongs to, or an empty database")
	}
	return &Service{db, log, networks, identity}, nil
}

// Consumer returns the stage that stores what the others have said. Each database has a group of its own,
// so an empty one is filled from the start of the topics.
func (s *Service) Consumer() bus.Consumer {
	return bus.Consumer{
		Service: "sink", Group: fmt.Sprintf("faultline.sink.%d", s.identity), Handle: s.handle,
		// Rejects come last, since the sink may add to them.
		Topics: []string{
			schema.TopicNetworks, schema.TopicFindings, schema.TopicStates, schema.TopicPhasors, schema.TopicFaults, schema.TopicAlerts, schema.TopicRejects,
		},
	}
}

// row holds values by column.
type row map[string]any

// tables holds rows by table.
type tables map[string][]row

func (t tables) add(table string, r row) { t[table] = append(t[table], r) }

func (s *Service) handle(ctx context.Context, batch []bus.Message, out *bus.Outbox) error {
	rows := tables{}
	read := map[string]func(bus.Message) error{
		schema.TopicStates:  rows.addFileState,
		schema.TopicPhasors: rows.addPhasors,
		schema.TopicFaults:  rows.addFault,
		schema.TopicAlerts:  rows.addAlert,
		schema.TopicRejects: rows.addReject,
	}[batch[0].Topic]
	if topic := batch[0].Topic; topic == schema.TopicNetworks || topic == schema.TopicFindings {
		history, err := s.networks.Latest(ctx)
		if err != nil {
			return err
		} else if topic == schema.TopicNetworks {
			return s.storeRuns(ctx, batch, history, out)
		}
		read = rows.findingReader(history)
	}
	for _, m := range batch {
		if err := read(m); err != nil {
			out.Reject(m, err)
		}
	}
	return s.store(ctx, rows)
}

func (s *Service) store(ctx context.Context, rows tables) error {
	// In reverse order of names, a fault's history is there before the fault.
	for _, table := range slices.Backward(slices.Sorted(maps.Keys(rows))) {
		if err := insert(ctx, s.db, table, rows[table]); err != nil {
			return fmt.Errorf("insert into %s: %w", table, err)
		}
		rowsStored.WithLabelValues(table).Add(float64(len(rows[table])))
	}
	return nil
}

// insert stores rows that all have the same columns.
func insert(ctx context.Context, db database.Conn, table string, rows []row) error {
	columns := slices.Sorted(maps.Keys(rows[0]))
	batch, err := db.PrepareBatch(ctx, fmt.Sprintf("INSERT INTO %s (%s)", table, strings.Join(columns, ", ")))
	if err != nil {
		return err
	}
	defer batch.Close()
	values := make([]any, len(columns))
	for _, r := range rows {
		for i, column := range columns {
			values[i] = r[column]
		}
		if err := batch.Append(values...); err != nil {
			return err
		}
	}
	return batch.Send()
}
