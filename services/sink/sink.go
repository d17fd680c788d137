// Package sink keeps ClickHouse: its tables, the rows in them, and the views that users read.
package sink

import (
	"context"
	"errors"
	"fmt"

	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/internal/database"
	"github.com/faultline/faultline/internal/netlog"
	"github.com/faultline/faultline/pkg/schema"
)

// Service writes to one database.
type Service struct {
	db       database.Conn
	log      *bus.Log
	networks *netlog.Follower
	identity int64
	inserts  inserts
}

// Open migrates the database, and checks that it belongs to this log.
func Open(ctx context.Context, db database.Conn, log *bus.Log, networks *netlog.Follower) (*Service, error) {
	identity, err := migrateInTurn(ctx, db, log)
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
	return &Service{db: db, log: log, networks: networks, identity: identity}, nil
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
