// Package locate gathers each line's observations, locates the faults around new ones, and revises earlier answers.
package locate

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"go.etcd.io/bbolt"

	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/internal/localdb"
	"github.com/faultline/faultline/internal/netlog"
	"github.com/faultline/faultline/pkg/schema"
)

var faultsPublished = promauto.NewCounterVec(prometheus.CounterOpts{
	Name: "faultline_locate_faults_total", Help: "New, revised and retracted faults, by verdict.",
}, []string{"verdict"})

// Service keeps an index file for each partition that it has handled.
type Service struct {
	log      *bus.Log
	networks *netlog.Follower
	dir      string

	mu    sync.Mutex
	files map[string]*bbolt.DB
}

// New returns a service that keeps its index in dir.
func New(log *bus.Log, networks *netlog.Follower, dir string) *Service {
	return &Service{log: log, networks: networks, dir: dir, files: map[string]*bbolt.DB{}}
}

// Consumer returns the stage from phasors to faults.
func (s *Service) Consumer() bus.Consumer {
	return bus.Consumer{Service: "locate", Group: "faultline.locate", Topics: []string{schema.TopicPhasors}, Handle: s.handle}
}

// Close closes the index, once the consumer has stopped.
func (s *Service) Close() {
	for _, db := range s.files {
		_ = db.Close() // every transaction is on disk already
	}
}

func (s *Service) open(history *netlog.History, partition int) (*bbolt.DB, error) {
	path := filepath.Join(s.dir, history.LogID(), fmt.Sprintf("locate-v%d-%d.db", indexVersion, partition))
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.files[path] == nil {
		db, err := localdb.Open(path, buckets...)
		if err != nil {
			return nil, err
		}
		s.files[path] = db
	}
	return s.files[path], nil
}

// handle commits the index only after Kafka has the faults. So whatever the index holds has been answered,
// and whatever was answered without reaching the index is found on the topics by catchUp.
func (s *Service) handle(ctx context.Context, batch []bus.Message, out *bus.Outbox) error {
	history, err := s.networks.Latest(ctx)
	if err != nil {
		return err
	}
	db, err := s.open(history, batch[0].Partition)
	if err != nil {
		return err
	}
	if err := s.catchUp(ctx, db, history, batch[0]); err != nil {
		return err
	}
	return db.Update(func(tx *bbolt.Tx) error {
		index := newIndex(tx)
		var arrivals []arrival
		for _, m := range batch {
			if m.Offset < index.position(schema.TopicPhasors) {
				continue
			}
			if a, err := s.admit(m, history); err != nil {
				out.Reject(m, err)
			} else if index.add(a) {
				arrivals = append(arrivals, a)
			}
		}
		settled := map[lineRecord]bool{}
		for _, a := range arrivals {
			if settled[lineRecord{a.Line, a.RecordID}] {
				continue
			}
			if err := relocate(index, a, history.Provenance, settled, out); err != nil {
				out.Reject(a.message, fmt.Errorf("locate record %s on line %s: %w", a.RecordID, a.Line, err))
			}
		}
		index.advance(schema.TopicPhasors, batch[len(batch)-1].Offset+1)
		if index.err != nil {
			return index.err
		}
		return out.Flush(ctx)
	})
}

type lineRecord struct{ line, record string }

// arrival is a message of phasors that has been checked.
type arrival struct {
	schema.Phasors
	line    netlog.Line
	message bus.Message
}

func (s *Service) admit(m bus.Message, history *netlog.History) (arrival, error) {
	p, err := schema.DecodePhasors(m.Value)
	if err != nil {
		return arrival{}, err
	}
	line, known := history.Line(p.Line)
	switch {
	case !known || p.Generation > history.Provenance.Generation:
		err = fmt.Errorf("there is no line %q of generation %d", p.Line, p.Generation)
	case s.log.PartitionOf(schema.TopicPhasors, p.Line) != m.Partition:
		err = fmt.Errorf("line %q belongs in another partition", p.Line)
	case len(p.RecordID) > 256:
		err = errors.New("the record's id is longer than 256 bytes")
	case p.Generation >= line.Since && len(p.Observations) > 0:
		if terminal := p.Observations[0].Terminal; terminal < 0 || terminal >= len(line.Terminals) {
			err = fmt.Errorf("line %q has no terminal %d", p.Line, terminal)
		}
	}
	return arrival{p, line, m}, err
}

// catchUp brings the index level with the topics: all of them when it is new, or what was written while the
// partition was with another copy of the service. Otherwise it just reads back the last batch's faults.
func (s *Service) catchUp(ctx context.Context, db *bbolt.DB, history *netlog.History, first bus.Message) error {
	ends, err := s.log.Ends(ctx, schema.TopicFaults)
	if err != nil {
		return err
	}
	err = s.replay(ctx, db, schema.TopicFaults, first.Partition, ends[first.Partition], func(index *index, m bus.Message) {
		if fault, err := schema.DecodeFault(m.Value); err == nil { // the sink sets a bad one aside
			index.putFault(fault, m.Value)
		}
	})
	if err != nil {
		return err
	}
	return s.replay(ctx, db, schema.TopicPhasors, first.Partition, first.Offset, func(index *index, m bus.Message) {
		if a, err := s.admit(m, history); err == nil {
			index.add(a)
		}
	})
}

// replay commits a batch at a time, so that memory does not grow with history.
func (s *Service) replay(ctx context.Context, db *bbolt.DB, topic string, partition int, end int64, apply func(*index, bus.Message)) error {
	var from int64
	if err := db.View(func(tx *bbolt.Tx) error { from = newIndex(tx).position(topic); return nil }); err != nil {
		return err
	}
	return s.log.Replay(ctx, topic, partition, from, end, func(batch []bus.Message) error {
		return db.Update(func(tx *bbolt.Tx) error {
			index := newIndex(tx)
			for _, m := range batch {
				apply(index, m)
				index.advance(topic, m.Offset+1)
			}
			return index.err
		})
	})
}
