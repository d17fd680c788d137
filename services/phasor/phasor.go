// Package phasor matches each record's samples to terminals, and turns them into observations.
package phasor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/internal/netlog"
	"github.com/faultline/faultline/pkg/core/network"
	"github.com/faultline/faultline/pkg/core/phasor"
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
	return bus.Consumer{Service: "phasor", Group: "faultline.phasor", Topics: []string{schema.TopicSamples}, Handle: handle}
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
	state := observe(samples, err, history, out)
	recordsSeen.WithLabelValues(string(state.State)).Inc()
	return out.AddJSON(schema.TopicStates, state.DeliveryID, state)
}

// observe queues a record's phasors and returns its state.
func observe(s schema.Samples, unreadable error, history *netlog.History, out *bus.Outbox) schema.FileState {
	state := schema.FileState{Source: s.Source, Provenance: history.Provenance}
	if unreadable != nil {
		state.State, state.Reason = schema.Refused, unreadable.Error()
		return state
	}
	state.Station, state.Device = s.Record.Station, s.Record.Device

	// A line hears of the record even when it gets nothing from it, so that it drops what an earlier version got.
	silent := history.FormerLines(state.Station, state.Device, s.Names)
	var reasons []string
	for _, match := range history.Network.Match(state.Station, state.Device, s.Names) {
		if err := bus.Guard(func() error { return observeAt(match, s, history, out) }); err != nil {
			reasons = append(reasons, err.Error())
			silent = append(silent, match.Line)
		} else if !slices.Contains(state.Lines, match.Line.ID) {
			state.Lines = append(state.Lines, match.Line.ID)
		}
	}
	for _, line := range silent {
		if !slices.Contains(state.Lines, line.ID) {
			_ = send(schema.Phasors{Line: line.ID, RecordID: s.RecordID, Provenance: history.Provenance}, out) // only rows can fail
		}
	}

	state.Reason = strings.Join(reasons, "; ")
	switch {
	case len(state.Lines) > 0:
		state.State = schema.Used
	case len(reasons) > 0:
		state.State = schema.Unusable
	default:
		state.State = schema.Waiting
		state.Reason = fmt.Sprintf("no terminal matches station %q, device %q or the file's name", state.Station, state.Device)
	}
	return state
}

func observeAt(match network.Match, s schema.Samples, history *netlog.History, out *bus.Outbox) error {
	observations, err := phasor.Observe(s.Record, phasor.Origin{RecordID: s.RecordID, Path: s.Path}, match.Line, match.Terminal)
	if err != nil {
		return err
	}
	return send(schema.Phasors{Line: match.Line.ID, RecordID: s.RecordID, Provenance: history.Provenance, Observations: observations}, out)
}

func send(p schema.Phasors, out *bus.Outbox) error {
	value, err := p.Encode()
	if err == nil {
		out.Add(schema.TopicPhasors, p.Line, value)
	}
	return err
}
