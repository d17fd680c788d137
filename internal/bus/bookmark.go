package bus

import (
	"context"
	"errors"
	"fmt"

	"github.com/segmentio/kafka-go"
)

// SetBookmark keeps an offset in Kafka under a name that no consumer group has.
func (l *Log) SetBookmark(ctx context.Context, name, topic string, partition int, offset int64) error {
	if err := l.commitAlone(ctx, name, place{topic, partition}, offset); err != nil {
		return fmt.Errorf("set the bookmark %s: %w", name, err)
	}
	return nil
}

// Bookmark returns what SetBookmark last kept, or a negative number.
func (l *Log) Bookmark(ctx context.Context, name, topic string, partition int) (offset int64, err error) {
	offset = -1
	response, err := l.client.OffsetFetch(ctx, &kafka.OffsetFetchRequest{GroupID: name, Topics: map[string][]int{topic: {partition}}})
	if err == nil {
		err = response.Error
		for _, p := range response.Topics[topic] {
			offset, err = p.CommittedOffset, errors.Join(err, p.Error)
		}
	}
	if errors.Is(err, kafka.GroupIdNotFound) {
		return -1, nil
	} else if err != nil {
		return 0, fmt.Errorf("read the bookmark %s: %w", name, err)
	}
	return offset, nil
}
