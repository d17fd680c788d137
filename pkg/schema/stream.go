package schema

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
	jsonfast "github.com/segmentio/encoding/json" // reads four times as fast, but cannot write omitzero
)

// Arrow's buffers are all on Go's heap here, so they are left to the garbage collector and views on them stay valid.
var heap = memory.NewGoAllocator()

// Keys of Arrow metadata. The second holds a JSON object.
const (
	versionKey = "faultline.version"
	headerKey  = "faultline"
)

func metadataOf(header any) (arrow.Metadata, error) {
	text, err := json.Marshal(header)
	return arrow.NewMetadata([]string{headerKey}, []string{string(text)}), err
}

func readMetadata(metadata arrow.Metadata, header any) error {
	text, ok := metadata.GetValue(headerKey)
	if !ok {
		return nil
	}
	return readHeader([]byte(text), header)
}

func readHeader(text []byte, header any) error {
	if err := jsonfast.Unmarshal(text, header); err != nil {
		return fmt.Errorf("metadata %q: %w", headerKey, err)
	}
	return nil
}

// reportDamage is deferred around reading, which panics where a stream's buffers contradict its schema.
func reportDamage(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("damaged Arrow stream: %v", cause)
	}
}

// readStream reads an IPC stream's header and passes each batch to visit.
func readStream(value []byte, header any, visit func(arrow.Record) error) (err error) {
	defer reportDamage(&err)
	const marker = "\xff\xff\xff\xff"
	if len(value) < 8 || string(value[:4]) != marker || int(binary.LittleEndian.Uint32(value[4:])) > len(value) {
		return errors.New("not an Arrow IPC stream")
	}
	if err := checkClaims(value); err != nil {
		return err
	}
	reader, err := ipc.NewReader(bytes.NewReader(value), ipc.WithAllocator(cappedAllocator{heap, len(value)}))
	if err != nil {
		return fmt.Errorf("not an Arrow IPC stream: %w", err)
	}
	metadata := reader.Schema().Metadata()
	if version, _ := metadata.GetValue(versionKey); version != strconv.Itoa(Version) {
		return fmt.Errorf("metadata %q is %q, and this program reads only %d", versionKey, version, Version)
	}
	if err := readMetadata(metadata, header); err != nil {
		return err
	}
	for reader.Next() {
		batch := reader.Record()
		batch.Retain()
		if err := visit(batch); err != nil {
			return err
		}
	}
	if err := reader.Err(); err != nil {
		return fmt.Errorf("damaged Arrow stream: %w", err)
	}
	return nil
}

// cappedAllocator keeps memory in proportion to the bytes that are there, whatever lengths a stream claims.
type cappedAllocator struct {
	memory.Allocator
	streamBytes int
}

func (c cappedAllocator) Allocate(size int) []byte {
	c.check(size)
	return c.Allocator.Allocate(size)
}

func (c cappedAllocator) Reallocate(size int, old []byte) []byte {
	c.check(size)
	return c.Allocator.Reallocate(size, old)
}

func (c cappedAllocator) check(size int) {
	const expansion, floorBytes = 16, 16 << 20 // room for a compressed stream
	if size > floorBytes+expansion*c.streamBytes {
		panic(fmt.Sprintf("it claims a buffer of %d bytes and holds %d", size, c.streamBytes))
	}
}
