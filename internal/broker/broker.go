// Package broker runs a Kafka-protocol broker inside this process, on loopback, with its log on disk.
package broker

import (
	"fmt"
	"os"
	"runtime/debug"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/faultline/faultline/internal/bus"
)

// Broker is a running broker.
type Broker struct {
	cluster  *kfake.Cluster
	password string
}

const user = "faultline"

// Start opens the log in dir, which no other process may be using, and listens on a free port.
func Start(dir, password string) (*Broker, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil { // the broker keeps its password there
		return nil, err
	}
	cluster, err := kfake.NewCluster(
		kfake.NumBrokers(1),
		kfake.DataDir(dir),
		kfake.SyncWrites(), // an acknowledged record must survive a power cut
		kfake.EnableSASL(),
		kfake.Superuser("PLAIN", user, password),
		kfake.BrokerConfigs(map[string]string{
			"offsets.retention.minutes": "52560000", // a century: a folder may lie unused for years
			"log.segment.bytes":         "33554432", // only whole segments expire
		}),
	)
	if err != nil {
		return nil, fmt.Errorf("start the embedded broker in %s: %w", dir, err)
	}
	go debug.FreeOSMemory() // opening has read the whole log
	return &Broker{cluster, password}, nil
}

// Config says how to reach the broker.
func (b *Broker) Config() bus.Config { return ConfigAt(b.cluster.ListenAddrs()[0], b.password) }

// ConfigAt says how to reach the broker of another process.
func ConfigAt(address, password string) bus.Config {
	return bus.Config{Brokers: []string{address}, User: user, Password: password, Partitions: 4}
}

// Expire deletes the messages that are past their retention. The broker does so hourly, which a short run never sees.
func (b *Broker) Expire() { b.cluster.ApplyRetention() }

// Close stops the broker.
func (b *Broker) Close() { b.cluster.Close() }
