package locate

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"iter"
	"time"

	"go.etcd.io/bbolt"

	"github.com/faultline/faultline/internal/netlog"
	"github.com/faultline/faultline/pkg/core/locator"
	"github.com/faultline/faultline/pkg/core/phasor"
	"github.com/faultline/faultline/pkg/schema"
)

// indexVersion must rise when the buckets or the meaning of locator.Stamp change. The index is then built afresh.
const indexVersion = 1

var (
	positionsBucket = []byte("positions") // topic -> the next offset to read
	sightingsBucket = []byte("sightings") // line, record, terminal -> sighting
	payloadsBucket  = []byte("payloads")  // offset -> the message of phasors
	timesBucket     = []byte("times")     // line, inception, offset, shot -> timed
	faultsBucket    = []byte("faults")    // fault id -> its newest message
	membersBucket   = []byte("members")   // line, record, fault id -> fault id, for faults that stand
	answeredBucket  = []byte("answered")  // line, record -> the position in phasors when it was last located

	buckets = [][]byte{positionsBucket, sightingsBucket, payloadsBucket, timesBucket, faultsBucket, membersBucket, answeredBucket}
)

// sighting describes the message that holds what one terminal saw in one record.
type sighting struct {
	Generation int
	Offset     int64
	Path       []byte
	Stamps     []locator.Stamp
}

type timed struct {
	Generation int
	Stamp      locator.Stamp
}

// index is one transaction on a partition's file. Its first failure stays in err, and must end the transaction.
type index struct {
	tx  *bbolt.Tx
	err error
}

func newIndex(tx *bbolt.Tx) *index { return &index{tx: tx} }

func (x *index) note(err error) { x.err = cmp.Or(x.err, err) }

func (x *index) put(bucket, key []byte, value any) {
	data, err := json.Marshal(value)
	x.note(cmp.Or(err, x.tx.Bucket(bucket).Put(key, data)))
}

// key joins parts so that no key is the prefix of another with as many parts.
func key(parts ...string) []byte {
	var joined []byte
	for _, part := range parts {
		joined = append(binary.AppendUvarint(joined, uint64(len(part))), part...)
	}
	return joined
}

// appendNumber keeps the numbers' order, negative ones included.
func appendNumber(key []byte, n int64) []byte {
	return binary.BigEndian.AppendUint64(key, uint64(n)^1<<63)
}

func timeKey(line string, at time.Time) []byte {
	return appendNumber(appendNumber(key(line), at.Unix()), int64(at.Nanosecond()))
}

// scan yields the entries from the key from up to all that begin with the key through.
func scan[V any](x *index, bucket, from, through []byte) iter.Seq2[[]byte, V] {
	return func(yield func([]byte, V) bool) {
		cursor := x.tx.Bucket(bucket).Cursor()
		for k, data := cursor.Seek(from); k != nil && bytes.Compare(k[:min(len(k), len(through))], through) <= 0; k, data = cursor.Next() {
			var value V
			x.note(json.Unmarshal(data, &value))
			if !yield(k, value) {
				return
			}
		}
	}
}

func get[V any](x *index, bucket, key []byte) (value V, found bool) {
	data := x.tx.Bucket(bucket).Get(key)
	if data != nil {
		x.note(json.Unmarshal(data, &value))
	}
	return value, data != nil
}

func (x *index) position(topic string) int64 {
	next, _ := get[int64](x, positionsBucket, key(topic))
	return next
}

func (x *index) advance(topic string, next int64) {
	x.put(positionsBucket, key(topic), next)
}

// add files an arrival in place of what it outdates.
func (x *index) add(a arrival) {
	record, held := key(a.Line, a.RecordID), map[string]sighting{}
	for k, old := range scan[sighting](x, sightingsBucket, record, record) {
		held[string(k)] = old
	}
	for k, old := range held {
		if old.Generation < a.line.Since {
			x.remove(a.Line, []byte(k), old)
			delete(held, k)
		}
	}
	if len(a.Observations) == 0 {
		return
	}
	k := appendNumber(record, int64(a.Observations[0].Terminal))
	s := sighting{Generation: a.Generation, Offset: a.message.Offset, Path: []byte(a.Observations[0].Path)}
	if old, repeat := held[string(k)]; repeat {
		if bytes.Compare(old.Path, s.Path) < 0 {
			return // of repeats, the locator keeps the smallest path
		}
		x.remove(a.Line, k, old)
	}
	for shot := range a.Observations {
		s.Stamps = append(s.Stamps, locator.StampOf(&a.Observations[shot]))
		x.put(timesBucket, s.timeKey(a.Line, shot), timed{s.Generation, s.Stamps[shot]})
	}
	x.put(sightingsBucket, k, s)
	x.note(x.tx.Bucket(payloadsBucket).Put(appendNumber(nil, s.Offset), a.message.Value))
}

// answered reports whether the published faults take account of an arrival.
func (x *index) answered(a arrival) bool {
	position, _ := get[int64](x, answeredBucket, key(a.Line, a.RecordID))
	return position > a.message.Offset
}

// noteAnswered says that the published faults take account of all that the index has of a record.
func (x *index) noteAnswered(line, recordID string) {
	x.put(answeredBucket, key(line, recordID), x.position(schema.TopicPhasors))
}

func (s sighting) timeKey(line string, shot int) []byte {
	return appendNumber(appendNumber(timeKey(line, s.Stamps[shot].Inception), s.Offset), int64(shot))
}

func (x *index) remove(line string, k []byte, s sighting) {
	for shot := range s.Stamps {
		x.note(x.tx.Bucket(timesBucket).Delete(s.timeKey(line, shot)))
	}
	x.note(x.tx.Bucket(payloadsBucket).Delete(appendNumber(nil, s.Offset)))
	x.note(x.tx.Bucket(sightingsBucket).Delete(k))
}

// observations returns what a record gave this version of the line.
func (x *index) observations(line netlog.Line, recordID string) (observations []phasor.Observation, stamps []locator.Stamp) {
	record := key(line.ID, recordID)
	for _, s := range scan[sighting](x, sightingsBucket, record, record) {
		if s.Generation < line.Since {
			continue
		}
		p, err := schema.DecodePhasors(x.tx.Bucket(payloadsBucket).Get(appendNumber(nil, s.Offset)))
		x.note(err)
		observations, stamps = append(observations, p.Observations...), append(stamps, s.Stamps...)
	}
	return observations, stamps
}

// linked returns the records that have an observation linked to the stamp.
func (x *index) linked(line netlog.Line, stamp locator.Stamp) (recordIDs []string) {
	for _, span := range locator.Reach(stamp) {
		for _, other := range scan[timed](x, timesBucket, timeKey(line.ID, span.From), timeKey(line.ID, span.To)) {
			if other.Generation >= line.Since && locator.Linked(stamp, other.Stamp) {
				recordIDs = append(recordIDs, other.Stamp.RecordID)
			}
		}
	}
	return recordIDs
}

// fault returns the newest state of a fault, retracted or not.
func (x *index) fault(id string) (fault schema.Fault, found bool) {
	return get[schema.Fault](x, faultsBucket, key(id))
}

// faultsOf returns the ids of the standing faults that use a record.
func (x *index) faultsOf(line, recordID string) (ids []string) {
	record := key(line, recordID)
	for _, id := range scan[string](x, membersBucket, record, record) {
		ids = append(ids, id)
	}
	return ids
}

// putFault files a fault with its message, unless a later state is there.
func (x *index) putFault(fault schema.Fault, message []byte) {
	old, _ := x.fault(fault.ID)
	if old.Sequence >= fault.Sequence {
		return
	}
	for _, record := range old.Result.RecordIDs {
		x.note(x.tx.Bucket(membersBucket).Delete(key(old.Line, record, old.ID)))
	}
	for _, record := range fault.Result.RecordIDs {
		if !fault.Retracted {
			x.put(membersBucket, key(fault.Line, record, fault.ID), fault.ID)
		}
	}
	x.note(x.tx.Bucket(faultsBucket).Put(key(fault.ID), message))
}
