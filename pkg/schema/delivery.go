package schema

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
)

// File is an original, under the name that it came with.
type File struct {
	Path string
	Data []byte
}

// Delivery is a group of originals that belong together, such as a .cfg and its .dat. It travels as a tar archive.
type Delivery []File

// ID identifies these bytes under these names.
func (d Delivery) ID() string {
	var parts [][]byte
	for _, file := range d {
		parts = append(parts, []byte(file.Path), file.Data)
	}
	return ContentID(parts...)
}

// Encode returns the message's value.
func (d Delivery) Encode() ([]byte, error) {
	const framingBytes = 2048 // ample for a header, a long name and padding
	size := framingBytes
	for _, file := range d {
		size += len(file.Data) + framingBytes
	}
	buffer := bytes.NewBuffer(make([]byte, 0, size))
	archive := tar.NewWriter(buffer)
	for _, file := range d {
		// The GNU form takes names of any length in any encoding.
		header := tar.Header{Name: file.Path, Size: int64(len(file.Data)), Mode: 0o644, Format: tar.FormatGNU}
		if err := archive.WriteHeader(&header); err != nil {
			return nil, fmt.Errorf("pack %q: %w", file.Path, err)
		}
		if _, err := archive.Write(file.Data); err != nil {
			return nil, fmt.Errorf("pack %q: %w", file.Path, err)
		}
	}
	err := archive.Close()
	return buffer.Bytes(), err
}

// DecodeDelivery reads a message's value. The files' data are views on it.
func DecodeDelivery(value []byte) (Delivery, error) {
	var delivery Delivery
	rest := bytes.NewReader(value)
	archive := tar.NewReader(rest)
	for {
		header, err := archive.Next()
		switch {
		case errors.Is(err, io.EOF) && len(delivery) == 0:
			return nil, errors.New("the tar archive holds no file")
		case errors.Is(err, io.EOF):
			return delivery, nil
		case err != nil && !errors.Is(err, tar.ErrInsecurePath): // names never reach the file system
			return nil, fmt.Errorf("not a tar archive: %w", err)
		case header.Typeflag != tar.TypeReg:
			continue
		case header.Size > int64(rest.Len()):
			return nil, fmt.Errorf("the tar archive ends within %q", header.Name)
		}
		data := value[len(value)-rest.Len():]
		delivery = append(delivery, File{header.Name, data[:header.Size:header.Size]})
	}
}
