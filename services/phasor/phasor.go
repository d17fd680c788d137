// Package phasor matches each record's samples to terminals, and turns them into observations.
package phasor

import (
	"context"
	"errors"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/internal/dispatch"
	"github.com/faultline/faultline/internal/netlog"
	"github.com/faultline/faultline/pkg/schema"
)

var recordsSeen = promauto.NewCounterVec(prometheus.CounterOpts{
	Name: "faultline_phasor_records_total", Help: "Records matched against the network, by their state.",
}, []string{"state"})

// Observer returns the stage from samples to phasors. It also says what became of each record, and keeps as files
// the records that other programs write and the disturbances in their streams.
func Observer(log *bus.Log, networks *netlog.Follower) bus.Consumer {
	partitions := make([]streams, len(log.Partitions(schema.TopicSamples)))
	handle := func(ctx context.Context, batch []bus.Message, out *bus.Outbox) error {
		history, err := networks.Latest(ctx)
		if err != nil {
			return err
		}
		live := &partitions[batch[0].Partition]
		if err := live.resume(ctx, log, batch[0]); err != nil {
			return err
		}
		neededBefore := live.needed()
		for _, m := range batch {
			if err := errors.Join(take(m, live, history, out), out.Spill(ctx)); err != nil {
				return err
			}
		}
		last := batch[len(batch)-1]
		if err := keepWindows(live.trim(last.Offset), out); err != nil {
			return err
		}
		return live.mark(ctx, log, last, neededBefore)
	}
	consumer := Stage()
	consumer.Handle = handle
	return consumer
}

// Stage names the service's consumer, for those who wait on it.
func Stage() bus.Consumer {
	return bus.Consumer{Service: "phasor", Group: "faultline.phasor", Topics: []string{schema.TopicSamples}}
}

func take(m bus.Message, live *streams, history *netlog.History, out *bus.Outbox) error {
	samples, err := decode(m)
	switch {
	case err == nil && samples.Stream != "":
		err = bus.Guard(func() error { return keepWindows(live.add(m.Offset, samples), out) })
	case err == nil && samples.DeliveryID == "":
		err = keep(samples, m.Value, out)
	}
	if err != nil {
		out.Reject(m, err)
	}
	if samples.Stream != "" || samples.DeliveryID == "" {
		return nil
	}
	if err != nil {
		recordsSeen.WithLabelValues(string(schema.Refused)).Inc()
		state := schema.FileState{Source: samples.Source, Provenance: history.Provenance, State: schema.Refused, Reason: err.Error()}
		return out.AddJSON(schema.TopicStates, state.DeliveryID, state)
	}
	state, err := dispatch.Live(history, samples, out)
	recordsSeen.WithLabelValues(string(state)).Inc()
	return err
}
