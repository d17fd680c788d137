package bus

import (
	"github.com/segmentio/kafka-go/compress"
	"github.com/segmentio/kafka-go/compress/snappy"
)

// Half of what the services write is repeated schemas, times and padding. Snappy removes that for less than it costs to
// pass those bytes through a broker once.
const compression = compress.Snappy

func init() {
	// Frames of 32 kB would hide most repeats. Kafka's own clients read both forms.
	compress.SnappyCodec = snappy.Codec{Framing: snappy.Unframed, Compression: snappy.FasterCompression}
}

const (
	// requestBytes is under Kafka's default limit of 1 MB, so that any broker takes it. A larger message goes in chunks.
	requestBytes = 900_000
	// BulkLimitBytes is the message limit that Config.Bulk needs.
	BulkLimitBytes = 8 << 20
)

// sizes weigh memory against the number of writes, each of which waits for a disk.
type sizes struct {
	writeBytes  int // of one request
	outboxBytes int // at which Spill sends
	// batchBytes is the aim for a partition's batch in memory, and topicBytes for all of a topic's together.
	batchBytes, topicBytes int
}

func (l *Log) sizes() sizes {
	if l.config.Bulk {
		return sizes{writeBytes: BulkLimitBytes * 3 / 4, outboxBytes: 12 << 20, batchBytes: 8 << 20, topicBytes: 32 << 20}
	}
	return sizes{writeBytes: requestBytes, outboxBytes: 4 << 20, batchBytes: 4 << 20, topicBytes: 16 << 20}
}

func (l *Log) batchBytes(topic string) int64 {
	const leastBytes = 1 << 20
	s := l.sizes()
	return int64(min(s.batchBytes, max(leastBytes, s.topicBytes/max(1, len(l.partitions[topic])))))
}

// leastAskBytes still brings a whole write, since a broker never withholds the first.
const leastAskBytes = 64 << 10

func (l *Log) askBytes(from place) int64 {
	if bytes, ok := l.asking.Load(from); ok {
		return bytes.(int64)
	}
	return l.batchBytes(from.topic) / 4
}

// noteBytes learns from an answer how much its partition's messages swell.
func (l *Log) noteBytes(from place, asked int64, got fetched) {
	aim, bytes := l.batchBytes(from.topic), int64(1)
	for _, m := range got.messages {
		bytes += int64(len(m.Value))
	}
	if bytes > aim || got.next < got.end { // otherwise there just was no more
		l.asking.Store(from, max(leastAskBytes, min(aim, 2*asked, asked*aim/bytes)))
	}
}
