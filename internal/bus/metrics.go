package bus

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

func counter(name, help string, labels ...string) *prometheus.CounterVec {
	return promauto.NewCounterVec(prometheus.CounterOpts{Namespace: "faultline", Name: name, Help: help}, labels)
}

var (
	consumed = counter("messages_consumed_total", "Messages handled and committed.", "service", "topic")
	produced = counter("messages_produced_total", "Messages that Kafka acknowledged.", "service", "topic")
	rejected = counter("messages_rejected_total", "Messages set aside.", "service", "topic")
	retries  = counter("retries_total", "Failures after which the work was tried again.", "work")
)
