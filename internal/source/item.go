package source

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
)

// Item is a bundle that is still on disk.
type Item struct {
	Paths []string // the one that stands for the rest comes first
}

// Load reads the item's files. An error does not repeat Paths[0].
func (item Item) Load() (Bundle, error) {
	b := Bundle{Files: make([]File, 0, len(item.Paths))}
	for i, path := range item.Paths {
		content, err := readFile(path)
		if _, k := splitKind(path); err != nil && (k == header || k == info) {
			continue // notes are not worth losing the record for
		}
		if err != nil {
			if err = withoutPath(err); i > 0 {
				err = fmt.Errorf("%q: %w", BaseName(path), err)
			}
			return Bundle{}, err
		}
		b.Files = append(b.Files, File{Path: path, Data: content})
	}
	return b, nil
}

// Entries loads and decodes the item. A failure to load it is an entry with an Err like any other.
func (item Item) Entries() iter.Seq[Entry] {
	return func(yield func(Entry) bool) {
		b, err := item.Load()
		if err != nil {
			yield(Entry{Path: item.Paths[0], Err: err})
			return
		}
		Entries(b)(yield)
	}
}

func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	stat, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if stat.Size() > MaxFileBytes {
		return nil, errTooLarge
	}
	content := make([]byte, stat.Size())
	n, err := io.ReadFull(file, content)
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		err = errors.New("the file shrank while it was being read; try again")
	}
	return content[:n], err
}
