// Package alert tells crews and programs of new faults, once each, and corrects what it told them when that matters.
package alert

import (
	"context"
	"log/slog"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/faultline/faultline/internal/alertfile"
	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/internal/netlog"
	"github.com/faultline/faultline/pkg/schema"
)

const service = "alert"

// LeadGroup has every copy of the service as a member.
const LeadGroup = "faultline.alert.lead"

// Stage describes the leading copy's reading, for those who watch it.
func Stage() bus.Consumer {
	return bus.Consumer{Service: service, Group: "faultline.alert", Topics: []string{schema.TopicFaults}}
}

// Service keeps nothing on disk: its memory is the alerts topic.
type Service struct {
	log      *bus.Log
	networks *netlog.Follower
	config   alertfile.Config
	roster   schema.AlertRoster
}

// Open enrols the receivers. Those that are new will hear of what happens after it returns, even if it never runs.
func Open(ctx context.Context, log *bus.Log, networks *netlog.Follower, config alertfile.Config) (*Service, error) {
	ends, err := log.Ends(ctx, schema.TopicFaults)
	if err != nil {
		return nil, err
	}
	s := &Service{log, networks, config, schema.AlertRoster{FaultEnds: ends}}
	for _, r := range config.Receivers {
		s.roster.Receivers = append(s.roster.Receivers, r.Name)
	}
	return s, s.write(ctx, schema.AlertEntry{Roster: &s.roster})
}

// Run works until the context ends. Of several copies one leads and the others stand by, since a receiver's rate
// and queue span all lines.
func (s *Service) Run(ctx context.Context) error {
	return s.log.Lead(ctx, LeadGroup, schema.TopicAlerts, s.lead)
}

// term is one spell in the lead.
type term struct {
	*Service
	mu   sync.Mutex // held from a decision until it is on the log
	book *book

	noteOld sync.Once
}

func (s *Service) lead(ctx context.Context) error {
	t := &term{Service: s}
	if err := s.log.Retry(ctx, "read the alerts", func() error { return t.recall(ctx) }); err != nil {
		return err
	}
	workers, ctx := errgroup.WithContext(ctx)
	for _, d := range t.book.desks {
		workers.Go(func() error { return t.carry(ctx, d) })
	}
	reader := Stage()
	reader.Handle = t.handle
	workers.Go(func() error { return s.log.Consume(ctx, reader) })
	return workers.Wait()
}

func (t *term) recall(ctx context.Context) error {
	ends, err := t.log.Ends(ctx, schema.TopicAlerts)
	if err != nil {
		return err
	}
	t.book = newBook(&t.config)
	err = t.log.Replay(ctx, schema.TopicAlerts, 0, 0, ends[0], func(batch []bus.Message) error {
		for _, m := range batch {
			if entry, err := schema.DecodeAlertEntry(m.Value); err == nil { // the sink sets a bad one aside
				t.book.apply(entry)
			}
		}
		t.book.forget(time.Now())
		return nil
	})
	if err != nil {
		return err
	}
	t.book.apply(schema.AlertEntry{Roster: &t.roster}) // another copy's roster may have come after ours
	for _, d := range t.book.desks {
		for _, a := range d.open {
			// The records that an alert waits for may be in the pipeline, which has perhaps been down too.
			if a.Due = time.Now(); a.State == schema.AlertWaiting {
				a.Due = a.Due.Add(t.config.Wait)
			}
		}
	}
	if len(t.book.orphans) > 0 {
		slog.Warn("alerts are queued for receivers that are no longer configured: see the view alert_deliveries", "count", len(t.book.orphans))
	}
	return nil
}

func (t *term) handle(ctx context.Context, batch []bus.Message, _ *bus.Outbox) error {
	// Each receiver's start is fixed for the term. What lies before them all is history, however much there is.
	batch = slices.DeleteFunc(batch, func(m bus.Message) bool { return !t.book.concerns(m) })
	changes := latest(batch)
	if len(changes) == 0 {
		return nil
	}
	history, err := t.networks.Latest(ctx)
	if err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	entries := t.book.decide(changes, history, time.Now().UTC())
	defer t.book.wake()
	if slices.ContainsFunc(entries, func(e schema.AlertEntry) bool { return e.Alert != nil && e.Alert.State == schema.AlertSkipped }) {
		t.noteOld.Do(func() {
			slog.Info("some faults are too old to alert on: see the view alert_deliveries", "max_age", t.config.MaxAge)
		})
	}
	return t.write(ctx, entries...)
}

// write returns when the entries are on the log, or the context has ended and the term with it.
func (s *Service) write(ctx context.Context, entries ...schema.AlertEntry) error {
	out := s.log.Outbox(service)
	for _, entry := range entries {
		if err := out.AddJSON(schema.TopicAlerts, service, entry); err != nil {
			return err
		}
		count(entry.Alert)
	}
	return s.log.Retry(ctx, "note alerts", func() error { return out.Flush(ctx) })
}
