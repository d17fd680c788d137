package schema

import (
	"encoding/binary"
	"errors"

	flatbuffers "github.com/google/flatbuffers/go"
)

var errClaims = errors.New("damaged Arrow stream: it claims more than it holds")

// checkClaims looks at the lengths for which Arrow's reader takes memory on trust. Running out of memory cannot be
// recovered from, so one damaged message would stop a service for good. Like the reader, it panics on other damage.
func checkClaims(stream []byte) error {
	for first := true; len(stream) >= 8; first = false {
		size := uint64(binary.LittleEndian.Uint32(stream[4:]))
		if binary.LittleEndian.Uint32(stream) != continuation || size > uint64(len(stream)-8) {
			return errClaims
		} else if size == 0 {
			break
		}
		metadata := stream[8 : 8+size : 8+size]
		message, schema := headerOf(metadata)
		// Each field or key takes at least an offset's four bytes.
		if left := len(metadata) / 4; first && !fits(schema, schemaFields, schemaMetadata, &left, 0) {
			return errClaims
		}
		stream = stream[8+size:]
		body := uint64(message.GetInt64Slot(messageBodyLength, 0))
		if body > uint64(len(stream)) {
			return errClaims
		}
		stream = stream[body:]
	}
	return nil
}

// fits counts the fields and metadata in and under a table against what is left.
func fits(table flatbuffers.Table, fields, metadata flatbuffers.VOffsetT, left *int, depth int) bool {
	const deepest = 64
	count := func(slot flatbuffers.VOffsetT) int {
		if at := table.Offset(slot); at != 0 {
			return table.VectorLen(flatbuffers.UOffsetT(at))
		}
		return 0
	}
	if *left -= count(fields) + count(metadata); *left < 0 || depth > deepest {
		return false
	}
	for k := range count(fields) {
		at := table.Vector(flatbuffers.UOffsetT(table.Offset(fields))) + flatbuffers.UOffsetT(4*k)
		if !fits(flatbuffers.Table{Bytes: table.Bytes, Pos: table.Indirect(at)}, fieldChildren, fieldMetadata, left, depth+1) {
			return false
		}
	}
	return true
}
