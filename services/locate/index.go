package locate

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"iter"
	"strconv"

	"go.etcd.io/bbolt"

	"github.com/faultline/faultline/internal/netlog"
	"github.com/faultline/faultline/pkg/schema"
)

// indexVersion must rise when the buckets or the meaning of locator.Stamp change. The index is then built afresh.
const indexVersion = 1

var (
	positionsBucket = []byte("positions") // topic -> the next offset to read
	editionsBucket  = []byte("editions")  // editionName -> a bucket, which a shelf reads

	buckets = [][]byte{positionsBucket, editionsBucket}
)

// index is one transaction on a partition's file. Its first failure stays in err, and must end the transaction.
type index struct {
	tx  *bbolt.Tx
	err error
}

func newIndex(tx *bbolt.Tx) *index { return &index{tx: tx} }

func (x *index) note(err error) { x.err = cmp.Or(x.err, err) }

func (x *index) position(topic string) int64 {
	next, _ := strconv.ParseInt(string(x.tx.Bucket(positionsBucket).Get([]byte(topic))), 10, 64) // zero at first
	return next
}

func (x *index) advance(topic string, next int64) {
	x.note(x.tx.Bucket(positionsBucket).Put([]byte(topic), strconv.AppendInt(nil, next, 10)))
}

type editionName struct {
	Line         string
	Run, Edition int
}

// shelf returns an edition's part of the index.
func (x *index) shelf(e *netlog.Edition) shelf {
	name, _ := json.Marshal(editionName{e.ID, e.Provenance.Run, e.Provenance.Edition}) // strings and integers always marshal
	return shelf{x, name}
}

// prune drops the editions that are neither current nor being worked out. None ever comes back into use.
func (x *index) prune(history *netlog.History) (pruned bool) {
	editions := x.tx.Bucket(editionsBucket)
	var unused [][]byte
	x.note(editions.ForEachBucket(func(name []byte) error {
		var e editionName
		err := json.Unmarshal(name, &e)
		if history.Edition(e.Line, schema.Provenance{Run: e.Run, Edition: e.Edition}) == nil {
			unused = append(unused, bytes.Clone(name))
		}
		return err
	}))
	for _, name := range unused {
		x.note(editions.DeleteBucket(name))
	}
	return unused != nil
}

// shelf is the keys and values of one edition.
type shelf struct {
	*index
	name []byte
}

// bucket is nil until something has been put.
func (s shelf) bucket() *bbolt.Bucket { return s.tx.Bucket(editionsBucket).Bucket(s.name) }

func (s shelf) putBytes(key, value []byte) {
	bucket, err := s.tx.Bucket(editionsBucket).CreateBucketIfNotExists(s.name)
	if err == nil {
		err = bucket.Put(key, value)
	}
	s.note(err)
}

func (s shelf) put(key []byte, value any) {
	data, err := json.Marshal(value)
	s.note(err)
	s.putBytes(key, data)
}

func (s shelf) delete(key []byte) { s.note(s.bucket().Delete(key)) }

func get[V any](s shelf, key []byte) (value V, found bool) {
	if bucket := s.bucket(); bucket != nil && bucket.Get(key) != nil {
		s.note(json.Unmarshal(bucket.Get(key), &value))
		return value, true
	}
	return value, false
}

// scan yields the values from the key from up to all that begin with the key through.
func scan[V any](s shelf, from, through []byte) iter.Seq[V] {
	return func(yield func(V) bool) {
		if s.bucket() == nil {
			return
		}
		cursor := s.bucket().Cursor()
		for k, data := cursor.Seek(from); k != nil && bytes.Compare(k[:min(len(k), len(through))], through) <= 0; k, data = cursor.Next() {
			var value V
			s.note(json.Unmarshal(data, &value))
			if !yield(value) {
				return
			}
		}
	}
}

// key joins parts so that no key is the prefix of another with as many parts.
func key(kind byte, parts ...string) []byte {
	joined := []byte{kind}
	for _, part := range parts {
		joined = append(binary.AppendUvarint(joined, uint64(len(part))), part...)
	}
	return joined
}

// appendNumber keeps the numbers' order, negative ones included.
func appendNumber(key []byte, n int64) []byte {
	return binary.BigEndian.AppendUint64(key, uint64(n)^1<<63)
}
