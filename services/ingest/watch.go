package ingest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"go.etcd.io/bbolt"

	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/internal/intake"
	"github.com/faultline/faultline/internal/localdb"
	"github.com/faultline/faultline/internal/source"
)

const (
	// A record is taken when its files look the same in two polls running. One that is taken too early, from a copy
	// that stalled, is taken again when it has changed.
	pollInterval = time.Second
	// settledBatch bounds how many records wait in memory for their second look.
	settledBatch = 10_000
)

var takenBucket = []byte("taken") // path -> the sizes and times of its files when they were taken

// Watch delivers the records that appear under a folder, until the context ends. It leaves the files alone,
// and notes in dir which it has taken.
func Watch(ctx context.Context, log *bus.Log, folder, dir string) error {
	ledger, err := localdb.Open(filepath.Join(dir, "watch-v1.db"), takenBucket)
	if err != nil {
		return err
	}
	defer ledger.Close()
	w := watcher{folder: folder, ledger: ledger, out: log.Outbox(service)}
	for {
		if err := log.Retry(ctx, "watch", func() error { return w.poll(ctx) }); err != nil {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pollInterval):
		}
	}
}

type watcher struct {
	folder string
	ledger *bbolt.DB
	out    *bus.Outbox

	seen     map[string][]byte // the looks, in the last poll, of what is not yet taken
	reported map[string]bool   // the problems of the last poll, which are not logged again
}

func (w *watcher) poll(ctx context.Context) error {
	listing := source.Scan([]string{w.folder})
	seen, problems := map[string][]byte{}, listing.Problems
	err := localdb.Update(w.ledger, func(tx *bbolt.Tx) (changed bool, err error) {
		taken := tx.Bucket(takenBucket)
		for _, item := range listing.Items {
			path, look := item.Paths[0], lookOf(item)
			if bytes.Equal(taken.Get([]byte(path)), look) || len(seen) == settledBatch {
				continue
			}
			if seen[path] = look; !bytes.Equal(w.seen[path], look) {
				continue
			}
			if err := w.take(item); err != nil {
				problems = append(problems, source.Problem{Path: path, Err: err})
				continue
			}
			changed = true
			if err := errors.Join(taken.Put([]byte(path), look), w.out.Spill(ctx)); err != nil {
				return false, err
			}
		}
		return changed, w.out.Flush(ctx)
	})
	w.seen = seen
	w.report(problems)
	return err
}

func (w *watcher) take(item source.Item) error {
	bundle, err := item.Load()
	if err != nil {
		return err
	}
	return intake.New(bundle).AddTo(w.out)
}

func (w *watcher) report(problems []source.Problem) {
	reported := map[string]bool{}
	for _, problem := range problems {
		if reported[problem.Error()] = true; !w.reported[problem.Error()] {
			slog.Warn("cannot take a watched file", "path", problem.Path, "reason", problem.Err)
		}
	}
	w.reported = reported
}

func lookOf(item source.Item) []byte {
	look := []byte{'#'}
	for _, path := range item.Paths {
		if info, err := os.Stat(path); err == nil {
			look = fmt.Appendf(look, "%d@%d;", info.Size(), info.ModTime().UnixNano())
		}
	}
	return look
}
