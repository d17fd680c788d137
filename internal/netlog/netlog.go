// Package netlog follows the versions of the network file on the log, and knows since when each line is as it is.
package netlog

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/internal/netfile"
	"github.com/faultline/faultline/pkg/core/network"
	"github.com/faultline/faultline/pkg/schema"
)

// Follower reads the networks topic as it grows. It is safe for concurrent use.
type Follower struct {
	log *bus.Log

	mu      sync.Mutex
	next    int64
	history *History
}

// Follow returns a follower that has read nothing yet.
func Follow(log *bus.Log) *Follower {
	return &Follower{log: log, history: &History{Network: new(network.Network), former: new(network.Network), lines: map[string]Line{}}}
}

// Latest returns a history that holds every version published before the call. A service calls it after fetching a
// batch, so that no message is ever handled under a network older than itself.
func (f *Follower) Latest(ctx context.Context) (*History, error) {
	ends, err := f.log.Ends(ctx, schema.TopicNetworks)
	if err != nil {
		return nil, err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	err = f.log.Replay(ctx, schema.TopicNetworks, 0, f.next, ends[0], func(batch []bus.Message) error {
		for _, m := range batch {
			if history, err := f.history.with(m); err != nil {
				slog.Warn("passed over a version of the network", "generation", Generation(m), "reason", err)
			} else {
				f.history = history
			}
			f.next = m.Offset + 1
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	f.next = max(f.next, ends[0])
	return f.history, nil
}

// Publish makes a network file the current one, unless it is that already. The caller has checked it.
func (f *Follower) Publish(ctx context.Context, path string, data []byte) error {
	return f.log.Retry(ctx, "publish the network", func() error {
		history, err := f.Latest(ctx)
		if err != nil || bytes.Equal(history.data, data) {
			return err
		}
		out := f.log.Outbox("ingest")
		if err := out.AddJSON(schema.TopicNetworks, "network", schema.Network{Path: path, Published: time.Now().UTC(), Data: data}); err != nil {
			return err
		}
		return out.Flush(ctx)
	})
}

// Generation numbers a message of the networks topic. Later versions have higher numbers, from 1.
func Generation(m bus.Message) int { return int(m.Offset) + 1 }

// Parse reads a message of the networks topic.
func Parse(m bus.Message) (schema.Network, *network.Network, error) {
	message, err := schema.DecodeNetwork(m.Value)
	if err != nil {
		return message, nil, err
	}
	parsed, err := netfile.Parse(message.Path, message.Data)
	return message, parsed, err
}

// fingerprint is equal for lines that give the same results. It is never stored, so its form may change.
func fingerprint(line *network.Line) (string, error) {
	text, err := json.Marshal(line)
	for _, terminal := range line.Terminals {
		if terminal.Zone != nil { // a zone has no exported fields
			text = fmt.Append(text, terminal.Zone, time.Unix(0, 0).In(terminal.Zone))
		}
		text = append(text, ';')
	}
	return fmt.Sprintf("%x", sha256.Sum256(text)), err
}
