package bus

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/segmentio/kafka-go"
	"golang.org/x/sync/errgroup"
)

// Consumer is a stage of the pipeline.
type Consumer struct {
	Service string
	Group   string
	Topics  []string
	// Handle gets a batch from one partition, never empty, and is called for different partitions at once.
	// It rejects bad messages through the outbox. An error means an outage: the batch comes again, perhaps longer.
	Handle func(ctx context.Context, batch []Message, out *Outbox) error

	lead func(context.Context) error // runs in place of the reading: see Lead
}

// Guard turns a panic into an error, so that a message that trips a bug is set aside rather than retried for ever.
func Guard(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a bug in faultline: %v", cause)
		}
	}()
	return work()
}

type commitFunc func(at place, offset int64) error

// Consume runs the consumer until the context ends or patience runs out. An offset is committed only after
// the handler has returned and Kafka has acknowledged its outbox.
func (l *Log) Consume(ctx context.Context, c Consumer) error {
	defer l.watch(c)()
	if !l.config.Sole {
		return l.consumeInGroup(ctx, c)
	}
	var share []place
	for _, topic := range c.Topics {
		for _, partition := range l.partitions[topic] {
			share = append(share, place{topic, partition})
		}
	}
	return l.consumeShare(ctx, c, share, func(at place, offset int64) error { return l.commitAlone(ctx, c.Group, at, offset) })
}

func (l *Log) consumeInGroup(ctx context.Context, c Consumer) error {
	group, err := kafka.NewConsumerGroup(kafka.ConsumerGroupConfig{
		ID: c.Group, Brokers: l.config.Brokers, Topics: c.Topics,
		Dialer: l.dialer(),
		// A rebalance lasts until every member's next heartbeat, and a killed member's share waits for its session.
		HeartbeatInterval: 250 * time.Millisecond,
		SessionTimeout:    10 * time.Second,
		JoinGroupBackoff:  250 * time.Millisecond,
	})
	if err != nil {
		return err
	}
	defer group.Close()
	for {
		var generation *kafka.Generation
		err := l.Retry(ctx, "join group "+c.Group, func() (err error) {
			generation, err = group.Next(ctx)
			return err
		})
		if err == nil {
			err = l.consumeGeneration(ctx, c, generation)
		}
		if err != nil {
			return err
		}
	}
}

// consumeGeneration returns nil when the group rebalances. The group waits for that before it hands partitions on.
func (l *Log) consumeGeneration(ctx context.Context, c Consumer, generation *kafka.Generation) error {
	var share []place
	for topic, assignments := range generation.Assignments {
		for _, assignment := range assignments {
			share = append(share, place{topic, assignment.ID})
		}
	}
	slog.Debug("took partitions", "group", c.Group, "count", len(share))
	working, stop := context.WithCancel(ctx)
	defer stop()
	stopped := make(chan struct{})
	defer close(stopped)
	generation.Start(func(member context.Context) {
		select {
		case <-member.Done():
		case <-stopped:
		}
		stop()
		<-stopped
	})
	err := l.consumeShare(working, c, share, func(at place, offset int64) error {
		return generation.CommitOffsets(map[string]map[int]int64{at.topic: {at.partition: offset}})
	})
	if working.Err() != nil {
		return ctx.Err()
	}
	return err
}

func (l *Log) consumeShare(ctx context.Context, c Consumer, share []place, commit commitFunc) error {
	workers, ctx := errgroup.WithContext(ctx)
	for _, at := range share {
		workers.Go(func() error { return l.consumePartition(ctx, c, at, commit) })
	}
	<-ctx.Done() // a member without partitions waits too
	return workers.Wait()
}

func (l *Log) consumePartition(ctx context.Context, c Consumer, at place, commit commitFunc) error {
	if c.lead != nil {
		return c.lead(ctx)
	}
	if at.partition >= len(l.partitions[at.topic]) {
		return fmt.Errorf("%s has gained partitions: start the service again", at.topic)
	}
	var offset int64
	err := l.Retry(ctx, c.Service, func() error {
		positions, err := l.positions(ctx, c.Group, at.topic)
		if err == nil {
			offset = positions[at.partition]
		}
		return err
	})
	for err == nil {
		err = l.Retry(ctx, c.Service, func() error {
			batch, next, err := l.fetch(ctx, at, offset)
			if err != nil || next == offset {
				return err
			}
			began := time.Now()
			if err := l.handle(ctx, c, batch); err != nil {
				return err
			}
			if err := commit(at, next); err != nil {
				return fmt.Errorf("commit %s/%d: %w", at.topic, at.partition, err)
			}
			noteHandled(c, at.topic, batch, began)
			offset = next
			return nil
		})
	}
	return err
}

func (l *Log) handle(ctx context.Context, c Consumer, batch []Message) error {
	out := l.Outbox(c.Service)
	var sound []Message
	for _, m := range batch {
		if m.flaw != nil {
			out.Reject(m, m.flaw)
		} else {
			sound = append(sound, m)
		}
	}
	if len(sound) > 0 {
		if err := c.Handle(ctx, sound, out); err != nil {
			return err
		}
	}
	return out.Flush(ctx)
}
