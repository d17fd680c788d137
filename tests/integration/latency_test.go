package integration

import (
	"fmt"
	"math"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/faultline/faultline/internal/testkit"
)

// BenchmarkAlertLatency times new faults from the start of their last record's upload to the webhook.
func BenchmarkAlertLatency(b *testing.B) {
	const storedFaults = 1000
	f, receiver := newFleet(b, storedFaults), testkit.NewWebhook(b)
	f.run(f.records).exits(0)
	up := start(b, "FAULTLINE_TOKEN="+siteToken, "up", "--data", f.data, "--network", f.network, "--listen", anyPort,
		"--webhook", receiver.URL, "--alert-max-age", "0", "--alert-wait", "1h")
	c := client{f, up.says(apiURL), siteToken}
	at := time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

	measure := func(b *testing.B, before func()) {
		var latencies []time.Duration
		for b.Loop() {
			at = at.Add(27 * time.Hour) // further apart than any two time zones
			ends := f.strike(fmt.Sprint(at.Unix()), at, 2+float64(len(latencies)%36))
			before()
			c.upload("file", ends[0], http.StatusAccepted) // the last record meets the work that this one causes
			began := time.Now()
			c.upload("file", ends[1], http.StatusAccepted)
			post := testkit.Next(b, receiver.Taken)
			if told, _ := time.Parse(time.RFC3339, post.JSON["time"].(string)); told.Sub(at).Abs() > time.Second {
				b.Fatalf("an alert came for another fault: %s", post.Body)
			}
			latencies = append(latencies, post.At.Sub(began))
		}
		slices.Sort(latencies)
		b.ReportMetric(0, "ns/op") // that would count the simulation
		for unit, share := range map[string]float64{"p50-ms": 0.5, "p99-ms": 0.99, "worst-ms": 1} {
			b.ReportMetric(latencies[int(math.Ceil(share*float64(len(latencies))))-1].Seconds()*1e3, unit)
		}
	}
	b.Run("alone", func(b *testing.B) { measure(b, func() {}) })
	b.Run("reprocessing", func(b *testing.B) {
		var job *process
		jobs := 0
		measure(b, func() {
			if job == nil || job.over() && job.exits(0) != nil {
				job, jobs = start(b, "reprocess", "--data", f.data, "--network", f.network), jobs+1
			}
		})
		job.exits(0)
		b.ReportMetric(float64(jobs), "reprocessings")
	})
}
