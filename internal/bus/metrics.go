package bus

import (
	"context"
	"log/slog"
	"maps"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

func counter(name, help string, labels ...string) *prometheus.CounterVec {
	return promauto.NewCounterVec(prometheus.CounterOpts{Namespace: "faultline", Name: name, Help: help}, labels)
}

func histogram(name, help string, buckets ...float64) *prometheus.HistogramVec {
	return promauto.NewHistogramVec(prometheus.HistogramOpts{Namespace: "faultline", Name: name, Help: help, Buckets: buckets}, []string{"service", "topic"})
}

var (
	consumed = counter("messages_consumed_total", "Messages handled and committed.", "service", "topic")
	produced = counter("messages_produced_total", "Messages that Kafka acknowledged.", "service", "topic")
	rejected = counter("messages_rejected_total", "Messages set aside.", "service", "topic")
	retries  = counter("retries_total", "Failures after which the work was tried again.", "work")

	handling = histogram("batch_duration_seconds", "The time from taking up a batch to committing it.", .005, .025, .1, .25, 1, 2.5, 10, 30, 120)
	age      = histogram("message_age_seconds", "The time from a message's sending to its commit.", .01, .05, .25, 1, 2.5, 10, 30, 120, 600, 3600)

	lags = &lagCollector{
		messages: prometheus.NewDesc("faultline_lag_messages", "Messages that all copies of a service have yet to commit.", []string{"service", "topic"}, nil),
		seconds:  prometheus.NewDesc("faultline_lag_seconds", "The age of the oldest message that is waiting, or 0.", []string{"service", "topic"}, nil),
		watched:  map[reading]source{},
	}
)

func init() { prometheus.MustRegister(lags) }

// noteHandled counts a batch that has been committed.
func noteHandled(c Consumer, topic string, batch []Message, began time.Time) {
	now, ages := time.Now(), age.WithLabelValues(c.Service, topic)
	consumed.WithLabelValues(c.Service, topic).Add(float64(len(batch)))
	handling.WithLabelValues(c.Service, topic).Observe(now.Sub(began).Seconds())
	for _, m := range batch {
		ages.Observe(max(0, now.Sub(m.Time).Seconds())) // the sender's clock may be ahead
	}
}

type reading struct{ service, topic string }

type source struct {
	log   *Log
	group string
}

// lagCollector asks the brokers at each scrape. A consumer that is stuck could not report on itself.
type lagCollector struct {
	messages, seconds *prometheus.Desc

	mu      sync.Mutex
	watched map[reading]source
}

// watch exports a consumer's lag until stop is called.
func (l *Log) watch(c Consumer) (stop func()) {
	if c.Service == "" { // it only takes the lead
		return func() {}
	}
	lags.mu.Lock()
	defer lags.mu.Unlock()
	for _, topic := range c.Topics {
		lags.watched[reading{c.Service, topic}] = source{l, c.Group}
		// A counter that first appears at 1 shows no increase.
		consumed.WithLabelValues(c.Service, topic)
		rejected.WithLabelValues(c.Service, topic)
	}
	return func() {
		lags.mu.Lock()
		defer lags.mu.Unlock()
		for _, topic := range c.Topics {
			delete(lags.watched, reading{c.Service, topic})
		}
	}
}

func (c *lagCollector) Describe(out chan<- *prometheus.Desc) {
	out <- c.messages
	out <- c.seconds
}

// Collect leaves out what the brokers do not tell in time, so that the other metrics still arrive during an outage.
func (c *lagCollector) Collect(out chan<- prometheus.Metric) {
	const patience = 4 * time.Second // Prometheus waits for ten
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	c.mu.Lock()
	watched := maps.Clone(c.watched)
	c.mu.Unlock()
	var askers sync.WaitGroup
	for r, from := range watched {
		askers.Go(func() {
			backlog, err := from.log.Backlog(ctx, from.group, r.topic)
			if err != nil {
				slog.Debug("the lag is not known", "topic", r.topic, "error", err)
				return
			}
			out <- prometheus.MustNewConstMetric(c.messages, prometheus.GaugeValue, float64(backlog.Messages), r.service, r.topic)
			out <- prometheus.MustNewConstMetric(c.seconds, prometheus.GaugeValue, backlog.Age().Seconds(), r.service, r.topic)
		})
	}
	askers.Wait()
}
