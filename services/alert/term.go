package alert

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/pkg/schema"
)

// leadKey tells the entries of a term from those with which any copy enrols its receivers.
const leadKey = "lead"

var errOvertaken = errors.New("the alerts topic has entries that this copy does not know of")

// term is one spell in the lead. Its first entry fences the terms before it, whose copies may only have stalled.
type term struct {
	*Service
	noting context.Context // outlasts the term, so that what it has done is noted
	end    context.CancelCauseFunc

	mu      sync.Mutex // held from a decision until it is on the log
	book    *book
	fence   bus.Fence
	reached map[int]int64 // for each partition of faults, the offset before which all is decided
	lost    error         // why nothing more can be noted

	noteOld sync.Once
}

func (s *Service) serveTerm(ctx context.Context, consume func(context.Context, bus.Handler) error) error {
	ctx, end := context.WithCancelCause(ctx)
	defer end(nil)
	noting, stopNoting := outlast(ctx, 2*grace)
	defer stopNoting()
	t := &term{Service: s, noting: noting, end: end, reached: map[int]int64{}}
	if err := s.log.Retry(ctx, "read the alerts", func() error { return t.recall(ctx) }); err != nil {
		return err
	}
	if err := t.putMark(); err != nil { // another copy's roster may have come after ours
		return err
	}
	var workers errgroup.Group
	work := func(task func() error) {
		workers.Go(func() error { end(task()); return context.Cause(ctx) })
	}
	for _, d := range t.book.desks {
		work(func() error { return t.carry(ctx, d) })
	}
	work(func() error { return t.keepPlace(ctx) })
	work(func() error { return consume(ctx, t.handle) })
	return workers.Wait()
}

// readOn passes the messages beyond the fence to visit, and moves the fence past them.
func (t *term) readOn(ctx context.Context, visit func([]bus.Message) error) error {
	ends, err := t.log.Ends(ctx, schema.TopicAlerts)
	if err == nil {
		err = t.log.Replay(ctx, schema.TopicAlerts, 0, t.fence.Next, ends[0], visit)
	}
	if err == nil {
		t.fence.Next = ends[0]
	}
	return err
}

func (t *term) recall(ctx context.Context) error {
	start, err := t.log.Bookmark(ctx, t.bookmarkName(), schema.TopicAlerts, 0)
	if err != nil {
		return err
	}
	t.book, t.fence = newBook(&t.config), bus.Fence{Topic: schema.TopicAlerts, Next: max(start, 0)}
	err = t.readOn(ctx, func(batch []bus.Message) error {
		for _, m := range batch {
			if entry, err := schema.DecodeAlertEntry(m.Value); err == nil { // the sink sets a bad one aside
				if t.book.apply(entry); entry.Roster != nil && entry.Roster.Since != nil {
					t.book.mark = m.Offset
				}
			}
		}
		t.book.forget(time.Now())
		return nil
	})
	if err != nil {
		return err
	}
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

// note returns nil when the entries are on the log. Otherwise it ends the term, whose book is then ahead of the log.
func (t *term) note(entries ...schema.AlertEntry) error {
	if t.lost != nil {
		return t.lost
	}
	var failed, overtaken bool
	t.lost = t.log.Retry(t.noting, "note alerts", func() error {
		if failed {
			err := t.readOn(t.noting, func(batch []bus.Message) error {
				overtaken = overtaken || slices.ContainsFunc(batch, func(m bus.Message) bool { return m.Key == leadKey })
				return nil
			})
			if err != nil || overtaken {
				return err
			}
		}
		failed = true // if this comes round again
		return t.write(t.noting, leadKey, &t.fence, entries...)
	})
	if overtaken {
		t.lost = errOvertaken
	}
	if t.lost != nil {
		t.end(t.lost)
		return t.lost
	}
	for _, entry := range entries {
		count(entry.Alert)
	}
	return nil
}
