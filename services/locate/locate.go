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
	consumer := Stage()
	consumer.Handle = s.handle
	return consumer
}

// Stage names the service's consumer, for those who wait on it.
func Stage() bus.Consumer {
	return bus.Consumer{Service: "locate", Group: "faultline.locate", Topics: []string{schema.TopicPhasors}}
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

// handle first indexes all that is on the partition, even beyond the batch, so that in a backlog a fault is located
// once and not for each of its records. It notes an answer in the index only after Kafka has it.
func (s *Service) handle(ctx context.Context, batch []bus.Message, out *bus.Outbox) error {
	db, history, err := s.catchUp(ctx, batch[0].Partition)
	if err != nil {
		return err
	}
	return localdb.Update(db, func(tx *bbolt.Tx) (changed bool, err error) {
		index := newIndex(tx)
		changed = index.prune(history)
		for _, m := range batch {
			if err := ctx.Err(); err != nil {
				return false, err
			}
			a, err := s.admit(m, history)
			if err == nil && a.due() && !index.shelf(a.edition).answered(a.RecordID) {
				changed, err = true, relocate(index, a, history, out)
			}
			if err != nil {
				out.Reject(m, err)
			}
		}
		if index.err != nil {
			return false, index.err
		}
		return changed, out.Flush(ctx)
	})
}

// arrival is a message of phasors that has been checked.
type arrival struct {
	schema.Phasors
	edition *netlog.Edition // nil when its run has been replaced or abandoned
	message bus.Message
}

// due is true of a live record, and of a run's request to locate a record that it has sent before.
func (a arrival) due() bool {
	return a.edition != nil && (a.Origin == schema.Live || len(a.Observations) == 0)
}

func (s *Service) admit(m bus.Message, history *netlog.History) (arrival, error) {
	p, err := schema.DecodePhasors(m.Value)
	if err != nil {
		return arrival{}, err
	}
	edition := history.Edition(p.Line, p.Provenance)
	switch {
	case history.Run(p.Run) == nil:
		err = fmt.Errorf("there is no run %d", p.Run)
	case s.log.PartitionOf(schema.TopicPhasors, p.Line) != m.Partition:
		err = fmt.Errorf("line %q belongs in another partition", p.Line)
	case len(p.RecordID) > 256:
		err = errors.New("the record's id is longer than 256 bytes")
	case edition != nil && len(p.Observations) > 0:
		if terminal := p.Observations[0].Terminal; terminal < 0 || terminal >= len(edition.Terminals) {
			err = fmt.Errorf("line %q has no terminal %d", p.Line, terminal)
		}
	}
	return arrival{p, edition, m}, err
}

// catchUp brings a partition's index level with the topics. That covers a new index, a crash between publishing
// faults and noting them, and whatever was done while another copy of the service had the partition.
func (s *Service) catchUp(ctx context.Context, partition int) (*bbolt.DB, *netlog.History, error) {
	phasorEnds, phasorErr := s.log.Ends(ctx, schema.TopicPhasors)
	faultEnds, faultErr := s.log.Ends(ctx, schema.TopicFaults)
	history, err := s.networks.Latest(ctx) // last, so that it is no older than any of those messages
	if err := errors.Join(phasorErr, faultErr, err); err != nil {
		return nil, nil, err
	}
	db, err := s.open(history, partition)
	if err != nil {
		return nil, nil, err
	}
	err = s.replay(ctx, db, schema.TopicFaults, partition, faultEnds[partition], func(index *index, m bus.Message) {
		fault, err := schema.DecodeFault(m.Value) // the sink sets a bad one aside
		if edition := history.Edition(fault.Line, fault.Provenance); err == nil && edition != nil {
			index.shelf(edition).putFault(fault, m.Value)
		}
	})
	if err != nil {
		return nil, nil, err
	}
	return db, history, s.replay(ctx, db, schema.TopicPhasors, partition, phasorEnds[partition], func(index *index, m bus.Message) {
		if a, err := s.admit(m, history); err == nil && a.edition != nil && len(a.Observations) > 0 {
			index.shelf(a.edition).add(a)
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
