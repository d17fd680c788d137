package ingest

import (
	"context"
	"slices"

	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/internal/netlog"
	"github.com/faultline/faultline/pkg/core/network"
	"github.com/faultline/faultline/pkg/schema"
)

// Reworker returns the stage that answers each new version of the network by sending on again the samples of every
// stored record that concerns a new or changed line. The version is committed only then, so a crash repeats the job.
// A file that arrives after the job began needs none of this: it meets the new version on its first way through.
func Reworker(log *bus.Log, networks *netlog.Follower) bus.Consumer {
	handle := func(ctx context.Context, batch []bus.Message, out *bus.Outbox) error {
		for _, m := range batch {
			if _, _, err := netlog.Parse(m); err != nil {
				out.Reject(m, err)
			}
		}
		history, err := networks.Latest(ctx)
		if err != nil {
			return err
		}
		job := rework{history, netlog.Generation(batch[0]), out}
		if !slices.ContainsFunc(history.Network.Lines, job.changed) {
			return nil
		}
		return job.run(ctx, log)
	}
	return bus.Consumer{Service: service, Group: "faultline.rework", Topics: []string{schema.TopicNetworks}, Handle: handle}
}

type rework struct {
	history         *netlog.History
	firstGeneration int
	out             *bus.Outbox
}

func (r rework) changed(line *network.Line) bool {
	current, _ := r.history.Line(line.ID)
	return current.Since >= r.firstGeneration
}

func (r rework) concerns(s schema.Samples) bool {
	station, device := s.Record.Station, s.Record.Device
	return slices.ContainsFunc(r.history.Network.Match(station, device, s.Names), func(m network.Match) bool { return r.changed(m.Line) }) ||
		slices.ContainsFunc(r.history.FormerLines(station, device, s.Names), r.changed)
}

func (r rework) run(ctx context.Context, log *bus.Log) error {
	ends, err := log.Ends(ctx, schema.TopicFiles)
	if err != nil {
		return err
	}
	for partition, end := range ends {
		err := log.Replay(ctx, schema.TopicFiles, partition, 0, end, func(batch []bus.Message) error { return r.resend(ctx, batch) })
		if err != nil {
			return err
		}
	}
	return nil
}

// resend passes over whatever cannot be read or sent, since the decoder has reported that.
func (r rework) resend(ctx context.Context, batch []bus.Message) error {
	for _, m := range batch {
		delivery, err := schema.DecodeDelivery(m.Value)
		if err != nil {
			continue
		}
		for samples, err := range records(delivery) {
			if err != nil || !r.concerns(samples) || addSamples(r.out, samples) != nil {
				continue
			}
			if err := r.out.Spill(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}
