package monitor

import (
	"context"
	"sync"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/faultline/faultline/internal/version"
)

var (
	buildInfo = prometheus.NewDesc("faultline_build_info", "Always 1.", []string{"service", "version"}, nil)
	isReady   = prometheus.NewDesc("faultline_ready", "1 when /readyz would answer 200.", []string{"service"}, nil)
	serverUp  = prometheus.NewDesc("faultline_server_up", "1 when the server answers this process.", []string{"service", "server"}, nil)
	flawCount = prometheus.NewDesc("faultline_topic_flaws", "Settings of the topics that lose messages, and that a start would refuse.", nil, nil)
)

// Describe is part of prometheus.Collector.
func (m *Monitor) Describe(out chan<- *prometheus.Desc) {
	for _, metric := range []*prometheus.Desc{buildInfo, isReady, serverUp, flawCount} {
		out <- metric
	}
}

// Collect is part of prometheus.Collector.
func (m *Monitor) Collect(out chan<- prometheus.Metric) {
	var asking sync.WaitGroup
	defer asking.Wait()
	asking.Go(func() { m.collectFlaws(out) })
	state := func(metric *prometheus.Desc, holds bool, labels ...string) {
		out <- prometheus.MustNewConstMetric(metric, prometheus.GaugeValue, map[bool]float64{true: 1}[holds], labels...)
	}
	r := m.readiness()
	state(buildInfo, true, m.service, version.String())
	state(isReady, r.Status == ready, m.service)
	for server, answer := range r.Servers {
		state(serverUp, answer == ok, m.service, server)
	}
}

// collectFlaws looks again at each scrape, since somebody may change a topic long after the services have started.
func (m *Monitor) collectFlaws(out chan<- prometheus.Metric) {
	m.mu.Lock()
	count := m.flaws
	m.mu.Unlock()
	if count == nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	if flaws, err := count(ctx); err == nil {
		out <- prometheus.MustNewConstMetric(flawCount, prometheus.GaugeValue, float64(flaws))
	}
}
