// Package bus is the services' way to Kafka: topics, messages of any size, and the consume-produce-commit loop.
package bus

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"

	"github.com/faultline/faultline/pkg/schema"
)

// Config says how to reach Kafka.
type Config struct {
	Brokers        []string
	User, Password string // for SASL PLAIN; no login when User is empty
	// Partitions is the number that a missing topic is made with.
	Partitions int
	// Sole promises that no other process consumes. Consumers then take all partitions without joining their
	// groups, so a start never waits for a killed member's session to end.
	Sole bool
	// Patience is how long failing work is retried. Zero means for ever.
	Patience time.Duration
}

// Log is a connection to the topics. It is safe for concurrent use.
type Log struct {
	config     Config
	login      sasl.Mechanism
	transport  *kafka.Transport
	client     *kafka.Client
	partitions map[string][]int
}

const requestTimeout = 30 * time.Second

// Open connects, and makes the topics that are missing.
func Open(ctx context.Context, config Config) (*Log, error) {
	l := &Log{config: config, partitions: map[string][]int{}}
	if config.User != "" {
		l.login = plain.Mechanism{Username: config.User, Password: config.Password}
	}
	l.transport = &kafka.Transport{ClientID: "faultline", SASL: l.login}
	l.client = &kafka.Client{Addr: kafka.TCP(config.Brokers...), Transport: l.transport, Timeout: requestTimeout}
	if err := l.prepareTopics(ctx); err != nil {
		l.Close()
		return nil, fmt.Errorf("reach Kafka at %s: %w", strings.Join(config.Brokers, ","), err)
	}
	return l, nil
}

// Close releases the connections.
func (l *Log) Close() { l.transport.CloseIdleConnections() }

func (l *Log) wantedTopics() []kafka.TopicConfig {
	const forEver, week = "-1", "604800000"
	topic := func(name string, partitions int, retentionMs string) kafka.TopicConfig {
		return kafka.TopicConfig{
			Topic: name, NumPartitions: partitions, ReplicationFactor: -1, // the broker's default
			ConfigEntries: []kafka.ConfigEntry{
				{ConfigName: "retention.ms", ConfigValue: retentionMs},
				{ConfigName: "retention.bytes", ConfigValue: forEver},
			},
		}
	}
	n := l.config.Partitions
	return []kafka.TopicConfig{
		topic(schema.TopicNetworks, 1, forEver),
		topic(schema.TopicFindings, 1, forEver),
		topic(schema.TopicFiles, n, forEver),
		topic(schema.TopicSamples, n, week),
		topic(schema.TopicPhasors, n, forEver),
		topic(schema.TopicFaults, n, forEver),
		topic(schema.TopicStates, 1, forEver),
		topic(schema.TopicAlerts, 1, forEver),
		topic(schema.TopicRejects, 1, forEver),
	}
}

func (l *Log) prepareTopics(ctx context.Context) error {
	missing, err := l.findTopics(ctx)
	if err != nil {
		return err
	}
	if len(missing) > 0 {
		if err := l.createTopics(ctx, missing); err != nil {
			return err
		}
	}
	for _, ordered := range []string{schema.TopicNetworks, schema.TopicFindings} {
		if len(l.partitions[ordered]) != 1 {
			return fmt.Errorf("%s must have one partition", ordered)
		}
	}
	if len(l.partitions[schema.TopicPhasors]) != len(l.partitions[schema.TopicFaults]) {
		return fmt.Errorf("%s and %s must have equally many partitions", schema.TopicPhasors, schema.TopicFaults)
	}
	return nil
}

func (l *Log) createTopics(ctx context.Context, topics []kafka.TopicConfig) error {
	response, err := l.client.CreateTopics(ctx, &kafka.CreateTopicsRequest{Topics: topics})
	if err != nil {
		return err
	}
	for name, err := range response.Errors {
		if err != nil && !errors.Is(err, kafka.TopicAlreadyExists) {
			return fmt.Errorf("create topic %s: %w", name, err)
		}
	}
	return l.Retry(ctx, "find the new topics", func() error {
		missing, err := l.findTopics(ctx)
		if err == nil && len(missing) > 0 {
			l.transport.CloseIdleConnections() // drops the cached metadata
			return fmt.Errorf("%s is not there yet", missing[0].Topic)
		}
		return err
	})
}

// findTopics notes the partitions of the topics that exist, and returns the others.
func (l *Log) findTopics(ctx context.Context) (missing []kafka.TopicConfig, err error) {
	metadata, err := l.client.Metadata(ctx, &kafka.MetadataRequest{})
	if err != nil {
		return nil, err
	}
	counts := map[string]int{}
	for _, topic := range metadata.Topics {
		counts[topic.Name] = len(topic.Partitions)
	}
	for _, topic := range l.wantedTopics() {
		if counts[topic.Topic] == 0 {
			missing = append(missing, topic)
		}
		l.partitions[topic.Topic] = nil
		for partition := range counts[topic.Topic] {
			l.partitions[topic.Topic] = append(l.partitions[topic.Topic], partition)
		}
	}
	return missing, nil
}

// Partitions lists a topic's partitions.
func (l *Log) Partitions(topic string) []int { return l.partitions[topic] }

// PartitionOf returns the partition that a key belongs to, as Java's client would choose it.
func (l *Log) PartitionOf(topic, key string) int {
	return kafka.Murmur2Balancer{Consistent: true}.Balance(kafka.Message{Key: []byte(key)}, l.partitions[topic]...)
}

// Retry repeats work until it succeeds, the context ends or the configured patience runs out.
func (l *Log) Retry(ctx context.Context, what string, work func() error) error {
	const longestPause = 10 * time.Second
	var since time.Time
	for pause := 100 * time.Millisecond; ; pause = min(2*pause, longestPause) {
		err := work()
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return ctx.Err()
		case since.IsZero():
			since = time.Now()
		case l.config.Patience > 0 && time.Since(since) > l.config.Patience:
			return fmt.Errorf("%s: %w", what, err)
		}
		retries.WithLabelValues(what).Inc()
		slog.Warn("failed, and will try again", "work", what, "error", err)
		if err := sleep(ctx, pause); err != nil {
			return err
		}
	}
}

func sleep(ctx context.Context, pause time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(pause):
		return nil
	}
}
