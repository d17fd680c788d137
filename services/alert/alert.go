// Package alert tells crews and programs of new faults, once each, and corrects what it told them when that matters.
package alert

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/faultline/faultline/internal/alertfile"
	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/internal/netlog"
	"github.com/faultline/faultline/pkg/schema"
)

const (
	service = "alert"
	// alertsInStep bounds the memory that a backlog takes, since each fault may give an alert for each receiver.
	alertsInStep = 1000
)

// LeadGroup has every copy of the service as a member.
const LeadGroup = "faultline.alert"

// Stage names the service's consumer, for those who watch it.
func Stage() bus.Consumer {
	return bus.Consumer{Service: service, Group: LeadGroup, Topics: []string{schema.TopicFaults}}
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
	s := &Service{log: log, networks: networks, config: config}
	for _, r := range config.Receivers {
		s.roster.Receivers = append(s.roster.Receivers, r.Name)
	}
	return s, log.Retry(ctx, "enrol the receivers", func() (err error) {
		if s.roster.FaultEnds, err = log.Ends(ctx, schema.TopicFaults); err != nil {
			return err
		}
		return s.write(ctx, service, nil, schema.AlertEntry{Roster: &s.roster})
	})
}

// Run works until the context ends. Of several copies one leads and the others stand by, since a receiver's rate
// and queue span all lines.
func (s *Service) Run(ctx context.Context) error {
	stage := Stage()
	stage.Lead = func(ctx context.Context, consume func(context.Context, bus.Handler) error) error {
		for {
			if err := s.serveTerm(ctx, consume); ctx.Err() != nil || !errors.Is(err, errOvertaken) {
				return err
			}
			slog.Warn("reading the alerts again", "reason", errOvertaken)
		}
	}
	return s.log.Consume(ctx, stage)
}

func (t *term) handle(ctx context.Context, batch []bus.Message, _ *bus.Outbox) error {
	// Each receiver's start is fixed for the term. What lies before them all is history, however much there is.
	batch = slices.DeleteFunc(batch, func(m bus.Message) bool { return !t.book.concerns(m) })
	changes := latest(batch, t.config.MaxAge)
	if len(changes) == 0 {
		return nil
	}
	history, err := t.networks.Latest(ctx)
	if err != nil {
		return err
	}
	for step := range slices.Chunk(changes, max(1, alertsInStep/len(t.config.Receivers))) {
		if err := t.take(step, history); err != nil {
			return err
		}
	}
	return nil
}

func (t *term) take(changes []*change, history *netlog.History) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	entries := t.book.decide(changes, history, time.Now().UTC())
	defer t.book.wake()
	if slices.ContainsFunc(entries, func(e schema.AlertEntry) bool { return e.Alert != nil && e.Alert.State == schema.AlertSkipped }) {
		t.noteOld.Do(func() {
			slog.Info("some faults are too old to alert on: see the view alert_deliveries", "max_age", t.config.MaxAge)
		})
	}
	return t.note(entries...)
}

func (s *Service) write(ctx context.Context, key string, fence *bus.Fence, entries ...schema.AlertEntry) error {
	out := s.log.Outbox(service)
	out.Guard(fence)
	for _, entry := range entries {
		if err := out.AddJSON(schema.TopicAlerts, key, entry); err != nil {
			return err
		}
	}
	return out.Flush(ctx)
}
