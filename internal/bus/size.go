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

// batchBytes is the aim for a batch in memory: large enough to spread an fsync over many records, small enough that
// memory does not grow with the number of partitions.
func (l *Log) batchBytes(topic string) int64 {
	const least, most, inAll = 1 << 20, 4 << 20, 16 << 20
	return int64(min(most, max(least, inAll/max(1, len(l.partitions[topic])))))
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
