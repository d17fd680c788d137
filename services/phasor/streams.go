package phasor

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/internal/disturbance"
	"github.com/faultline/faultline/internal/intake"
	"github.com/faultline/faultline/internal/source"
	"github.com/faultline/faultline/pkg/core/waveform"
	"github.com/faultline/faultline/pkg/schema"
)

const (
	// The bookmark is the first message that a partition's streams still need. It is all the state that is stored.
	bookmark   = "faultline.streams"
	noneNeeded = math.MaxInt64
	// Past either limit, the stream that has waited longest is ended, and its open window is kept. The first bounds
	// a partition's memory, and the second what is read again after a restart.
	mostValues, mostMessagesBack = 64 << 20, 100_000
	// streamCostValues stands for what a stream takes besides its samples.
	streamCostValues = 1000
)

// streams are the endless streams on one partition of the samples topic.
type streams struct {
	byName map[string]*stream
	values int
	next   int64 // the offset that follows what they hold; negative when that is in doubt
	marked int64
}

type stream struct {
	disturbance.Cutter
	name   string
	names  []string
	values int
	chunks []chunkPlace // those that the cutter still holds samples of
}

type chunkPlace struct {
	offset int64
	end    time.Time
}

// resume makes the streams what they were before a message. After a restart, a failed batch or another copy's turn,
// it reads their chunks again. The windows that those complete have been kept already.
func (s *streams) resume(ctx context.Context, log *bus.Log, first bus.Message) error {
	from := s.next
	if s.next = -1; s.byName != nil && from == first.Offset {
		return nil
	}
	marked, err := log.Bookmark(ctx, bookmark, first.Topic, first.Partition)
	if err != nil {
		return err
	}
	if s.marked = marked; marked < 0 {
		s.marked = noneNeeded
	}
	// Offsets also skip the pieces of a large message. What is held is then still good, and only the gap is read.
	if s.byName == nil || from < s.marked || from > first.Offset {
		s.byName, s.values, from = map[string]*stream{}, 0, s.marked
	}
	return log.Replay(ctx, first.Topic, first.Partition, from, first.Offset, s.replay)
}

func (s *streams) replay(batch []bus.Message) error {
	for _, m := range batch {
		if chunk, err := decode(m); err == nil && chunk.Stream != "" {
			s.add(m.Offset, chunk)
		}
	}
	return nil
}

// needed returns the first offset that the streams hold anything of.
func (s *streams) needed() int64 {
	first := int64(noneNeeded)
	for _, one := range s.byName {
		first = min(first, one.chunks[0].offset)
	}
	return first
}

// mark runs before a batch is committed, and so must serve both if the batch comes again and if it does not.
func (s *streams) mark(ctx context.Context, log *bus.Log, last bus.Message, neededBefore int64) error {
	if needed := min(neededBefore, s.needed()); needed != s.marked {
		if err := log.SetBookmark(ctx, bookmark, last.Topic, last.Partition, needed); err != nil {
			return err
		}
		s.marked = needed
	}
	s.next = last.Offset + 1
	return nil
}

// add returns the windows that a chunk completes.
func (s *streams) add(offset int64, chunk schema.Samples) (windows []schema.Samples) {
	one, r := s.byName[chunk.Stream], chunk.Record
	if one == nil {
		one = &stream{name: chunk.Stream}
	}
	windows = one.wrap(one.Add(r), chunk.Names)
	s.byName[one.name] = one
	one.chunks = append(one.chunks, chunkPlace{offset, r.Start.Add(time.Duration(r.TimeS[len(r.TimeS)-1]*1e9) + time.Microsecond)})
	for len(one.chunks) > 1 && (one.chunks[0].end.Before(one.Oldest()) || offset-one.chunks[0].offset > mostMessagesBack) {
		one.chunks = one.chunks[1:]
	}
	values := one.Values() + streamCostValues
	s.values, one.values = s.values+values-one.values, values
	if chunk.Last {
		windows = append(windows, s.end(one)...)
	}
	if s.values > mostValues {
		windows = append(windows, s.trim(offset)...)
	}
	return windows
}

// trim ends streams until the rest are within the limits.
func (s *streams) trim(offset int64) (windows []schema.Samples) {
	latest := func(one *stream) int64 { return one.chunks[len(one.chunks)-1].offset }
	for len(s.byName) > 0 {
		idlest := slices.MinFunc(slices.Collect(maps.Values(s.byName)), func(a, b *stream) int { return cmp.Compare(latest(a), latest(b)) })
		if s.values <= mostValues && offset-latest(idlest) <= mostMessagesBack {
			break
		}
		windows = append(windows, s.end(idlest)...)
	}
	return windows
}

func (s *streams) end(one *stream) []schema.Samples {
	delete(s.byName, one.name)
	s.values -= one.values
	return one.wrap(one.Flush(), one.names)
}

func (one *stream) wrap(records []*waveform.Record, names []string) (windows []schema.Samples) {
	one.names = names
	for _, r := range records {
		path := one.name + "-" + r.Trigger.Format("20060102T150405.000")
		windows = append(windows, schema.Samples{Source: schema.Source{Path: path}, Names: names, Record: r})
	}
	return windows
}

func decode(m bus.Message) (schema.Samples, error) {
	samples, err := schema.DecodeSamples(m.Value)
	if err == nil && samples.Stream != "" {
		err = disturbance.CheckChunk(samples.Record)
	}
	return samples, err
}

// keep makes a fact of another program's record, which then comes back through ingest like any file.
func keep(s schema.Samples, value []byte, out *bus.Outbox) error {
	path := "samples/" + strings.ReplaceAll(cmp.Or(s.Path, s.RecordID), "\x00", "") + ".arrows"
	return intake.New(source.Bundle{Files: []source.File{{Path: path, Data: value}}}).AddTo(out)
}

func keepWindows(windows []schema.Samples, out *bus.Outbox) error {
	for _, window := range windows {
		value, err := window.Encode()
		if err == nil {
			err = keep(window, value, out)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
