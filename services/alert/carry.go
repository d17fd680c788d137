package alert

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"time"

	"github.com/faultline/faultline/internal/alertfile"
	"github.com/faultline/faultline/internal/notify"
	"github.com/faultline/faultline/pkg/schema"
)

const (
	firstRetry = time.Second
	// mostDoublings holds the pause at about a minute, so that a receiver that is back need not wait long.
	mostDoublings = 6
	// patience outlasts a weekend's outage.
	patience = 72 * time.Hour
	// grace lets an attempt that is under way at a stop end and be noted. Otherwise it would be made again.
	grace = 5 * time.Second
)

// carry delivers one receiver's alerts, so that a receiver that is down or slow delays only itself.
func (t *term) carry(ctx context.Context, d *desk) error {
	sender := notify.NewSender(d.Receiver)
	sending, stopSending := outlast(ctx, grace)
	defer stopSending()
	for ctx.Err() == nil {
		batch, next, err := t.begin(d)
		if err == nil && batch != nil {
			err = t.settle(d, batch, sender.Send(sending, batch...))
		} else if err == nil {
			select {
			case <-ctx.Done():
			case <-d.bell:
			case <-time.After(time.Until(next)):
			}
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// begin returns the alerts of the next attempt, or else when to look again. A first attempt is noted beforehand:
// after a crash the alert would otherwise pass for a draft, and other words would go out under its id.
func (t *term) begin(d *desk) (batch []schema.Alert, next time.Time, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	backlog.WithLabelValues(d.Name).Set(float64(len(d.open)))
	batch, next = d.take(t.config.Storm, time.Now())
	var entries []schema.AlertEntry
	for i := range batch {
		a := &batch[i]
		a.State, a.Attempts = schema.AlertQueued, a.Attempts+1
		if t.book.apply(schema.AlertEntry{Alert: a}); a.Attempts == 1 {
			entries = append(entries, schema.AlertEntry{Alert: a})
		}
	}
	return batch, next, t.note(entries...)
}

// outlast returns a context that ends a while after another.
func outlast(ctx context.Context, by time.Duration) (context.Context, context.CancelFunc) {
	longer, cancel := context.WithCancel(context.WithoutCancel(ctx))
	context.AfterFunc(ctx, func() { time.AfterFunc(by, cancel) })
	return longer, cancel
}

// take is due for an attempt that will be made.
func (d *desk) take(storm alertfile.Storm, now time.Time) (batch []schema.Alert, next time.Time) {
	batch, next = d.due(storm, now)
	if d.idle = batch == nil; !d.idle {
		d.retryNext = batch[0].Attempts == 0
	}
	return batch, next
}

// due returns the alerts for the next message, or else when to look again.
func (d *desk) due(storm alertfile.Storm, now time.Time) (batch []schema.Alert, next time.Time) {
	next = now.Add(time.Hour)
	var first []*schema.Alert // in order, and no more than a message holds: the queue may be long
	for _, a := range d.open {
		switch {
		case slices.ContainsFunc(a.Corrects, func(id string) bool { return d.open[id] != nil }): // never before what it corrects
		case a.Due.After(now):
			next = earlier(next, a.Due)
		case len(first) < notify.MostInSummary || d.inTurn(a, first[len(first)-1]) < 0:
			k, _ := slices.BinarySearchFunc(first, a, d.inTurn)
			first = slices.Insert(first, k, a)
			first = first[:min(len(first), notify.MostInSummary)]
		}
	}
	if first == nil {
		return nil, next
	}
	if stormy := d.Channel != alertfile.Webhook && len(d.sent) >= storm.After && now.Sub(d.sent[0]) < storm.Within; !stormy {
		return []schema.Alert{*first[0]}, now
	}
	summary := earlier(d.sent[len(d.sent)-1].Add(storm.Every), d.sent[0].Add(storm.Within))
	if summary.After(now) && len(first) < notify.MostInSummary {
		return nil, earlier(next, summary)
	}
	for _, a := range first {
		batch = append(batch, *a)
	}
	return batch, now
}

// inTurn lets tried and untried alerts alternate. Those that a receiver keeps refusing must not hold up a new one,
// nor a flood of new ones an alert whose first attempt failed.
func (d *desk) inTurn(a, b *schema.Alert) int {
	kind := cmp.Compare(min(a.Attempts, 1), min(b.Attempts, 1))
	if d.retryNext {
		kind = -kind
	}
	return cmp.Or(kind, a.Due.Compare(b.Due), a.Fault.Result.Time.Compare(b.Fault.Result.Time))
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

// settle notes how an attempt has ended.
func (t *term) settle(d *desk, batch []schema.Alert, failure error) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := time.Now().UTC()
	if d.failing = failure != nil; d.failing {
		failures.WithLabelValues(d.Name).Inc()
	}
	var entries []schema.AlertEntry
	for _, a := range batch {
		a = attempted(a, failure, now)
		if failure == nil && len(batch) > 1 {
			a.Summary = notify.MessageID(batch)
		}
		entry := schema.AlertEntry{Alert: &a}
		t.book.apply(entry)
		// A long outage is noted ever more seldom, so that it fills neither log.
		if !isOpen(&a) || a.Attempts&(a.Attempts-1) == 0 {
			entries = append(entries, entry)
			report(a)
		}
	}
	return t.note(entries...)
}

func attempted(a schema.Alert, failure error, now time.Time) schema.Alert {
	pause := firstRetry << min(a.Attempts-1, mostDoublings)
	switch a.Due = (time.Time{}); {
	case failure == nil:
		a.State, a.Reason, a.Sent = schema.AlertSent, "", now
	case now.Sub(a.Created) > patience:
		a.State, a.Reason = schema.AlertFailed, failure.Error()
	default:
		a.State, a.Reason, a.Due = schema.AlertQueued, failure.Error(), now.Add(pause)
	}
	return a
}

func report(a schema.Alert) {
	log := slog.With("receiver", a.Receiver, "kind", a.Kind, "line", a.Fault.Line, "fault", a.Fault.ID, "attempts", a.Attempts)
	switch a.State {
	case schema.AlertSent:
		log.Info("sent an alert")
	case schema.AlertFailed:
		log.Error("gave up on an alert", "error", a.Reason)
	default:
		log.Warn("could not send an alert, and will try again", "error", a.Reason)
	}
}
