// Package localdb opens a service's bbolt files. They hold nothing that cannot be made again, and carry the version
// of their layout in their names.
package localdb

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"go.etcd.io/bbolt"
)

// Open opens the file, and first makes it with those buckets if it is missing.
func Open(path string, buckets ...[]byte) (*bbolt.DB, error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		if err := create(path, buckets); err != nil {
			return nil, fmt.Errorf("make %s: %w", path, err)
		}
	}
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{Timeout: time.Second, FreelistType: bbolt.FreelistMapType})
	if err != nil {
		return nil, fmt.Errorf("open %s (if it is damaged, delete it and it will be made again): %w", path, err)
	}
	return db, nil
}

// create works under another name, so that a crash leaves no half-made file.
func create(path string, buckets [][]byte) error {
	draft := path + ".new"
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.RemoveAll(draft)); err != nil {
		return err
	}
	db, err := bbolt.Open(draft, 0o600, nil)
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bbolt.Tx) error {
		for _, name := range buckets {
			if _, err := tx.CreateBucket(name); err != nil {
				return err
			}
		}
		return nil
	})
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	return os.Rename(draft, path)
}

// Update runs a transaction, and spares the disk its commit when nothing has changed.
func Update(db *bbolt.DB, work func(*bbolt.Tx) (changed bool, err error)) error {
	tx, err := db.Begin(true)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // does nothing after a commit
	if changed, err := work(tx); err != nil || !changed {
		return err
	}
	return tx.Commit()
}
