package alert

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"github.com/faultline/faultline/pkg/schema"
)

// A term need not read the whole alerts topic. A mark is a roster that stands for all the rosters before it, and a
// bookmark in Kafka names the latest mark that precedes every story which is still remembered.

const (
	entriesBetweenMarks = 1000
	// The bookmark is set even when it has not moved, since Kafka drops one that is left alone for a week.
	bookmarkEvery = time.Minute
)

// bookmarkName changes with the settings that decide what is remembered, and the topic is then read whole once more.
func (s *Service) bookmarkName() string {
	settings := fmt.Appendf(nil, "%q %d", slices.Sorted(slices.Values(s.roster.Receivers)), s.config.MaxAge)
	return group + "." + schema.ContentID(settings)
}

func (t *term) putMark() error {
	t.book.apply(schema.AlertEntry{Roster: &t.roster})
	mark := t.roster
	mark.Since = map[string][]int64{}
	for name, d := range t.book.desks {
		// Should Kafka drop the group's offsets, the faults are read again, and what is forgotten must not pass for news.
		for partition, offset := range d.since {
			mark.Since[name] = append(mark.Since[name], max(offset, t.reached[partition]))
		}
	}
	err := t.note(schema.AlertEntry{Roster: &mark})
	t.book.mark = t.fence.Next - 1
	return err
}

func (t *term) keepPlace(ctx context.Context) error {
	for {
		start, err := t.nextStart()
		if err != nil {
			return err
		}
		if err := t.log.SetBookmark(ctx, t.bookmarkName(), schema.TopicAlerts, 0, start); err != nil && ctx.Err() == nil {
			slog.Warn("the next start may have more alerts to read", "error", err)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(bookmarkEvery):
		}
	}
}

// nextStart returns the offset from which the topic gives this book again.
func (t *term) nextStart() (offset int64, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.book.forget(time.Now())
	if err = t.lost; err == nil && t.fence.Next-t.book.mark > entriesBetweenMarks {
		err = t.putMark()
	}
	offset = t.book.mark
	for _, d := range t.book.desks {
		for _, mark := range d.begun {
			offset = min(offset, mark)
		}
	}
	return offset, err
}
