package intake

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/internal/database"
	"github.com/faultline/faultline/internal/progress"
	"github.com/faultline/faultline/internal/source"
	"github.com/faultline/faultline/internal/version"
	"github.com/faultline/faultline/pkg/format/charset"
	"github.com/faultline/faultline/pkg/schema"
)

// One query asks about this many deliveries, or about this many bytes of them while they wait in memory.
const (
	batchParcels = 2000
	batchBytes   = 16 << 20
)

// Report says what became of the files of one Load. Its texts are safe to print.
type Report struct {
	States   map[schema.State]int // counts records
	Problems []source.Problem     // files that could not be read, or that a terminal could not use
	Notes    []string             // files that were passed over for a harmless reason
}

// Load delivers the files under the paths, except those that are stored already under the same names.
// Drain must return once everything on the log has reached the database.
func Load(ctx context.Context, log *bus.Log, db database.Conn, paths []string, drain func() error) (*Report, error) {
	// What a crashed run left on the log must be in the database before that is asked what it has.
	if err := drain(); err != nil {
		return nil, err
	}
	l := loader{log: log, db: db, out: log.Outbox("ingest"), report: &Report{States: map[schema.State]int{}}}
	if err := l.deliver(ctx, l.scan(paths)); err != nil {
		return nil, err
	}
	if err := drain(); err != nil {
		return nil, err
	}
	for ids := range slices.Chunk(l.ids, batchParcels) {
		if err := l.account(ctx, ids); err != nil {
			return nil, err
		}
	}
	return l.report, nil
}

type loader struct {
	log    *bus.Log
	db     database.Conn
	out    *bus.Outbox
	report *Report
	ids    []string
}

func (l *loader) scan(paths []string) []source.Item {
	listing := source.Scan(paths)
	for _, skip := range listing.Skipped {
		l.report.Notes = append(l.report.Notes, charset.Printable("skipped "+skip.Path+": "+skip.Reason))
	}
	for _, problem := range listing.Problems {
		// A file that the user named is kept even if it is of no known format: a later program may know it.
		if info, err := os.Stat(problem.Path); errors.Is(problem.Err, source.ErrNotRecord) && err == nil && info.Mode().IsRegular() {
			listing.Items = append(listing.Items, source.Item{Paths: []string{problem.Path}})
		} else {
			l.refuse(problem)
		}
	}
	return listing.Items
}

// refuse reports a path of which nothing can be stored.
func (l *loader) refuse(problem source.Problem) {
	l.report.States[schema.Refused]++
	l.report.Problems = append(l.report.Problems, problem)
}

func (l *loader) deliver(ctx context.Context, items []source.Item) error {
	if len(items) == 0 {
		return nil
	}
	bar := progress.New("Storing files", len(items))
	defer bar.Close()
	var batch []Parcel
	size := 0
	for _, item := range items {
		bar.Add(1)
		bundle, err := item.Load()
		if err != nil {
			l.refuse(source.Problem{Path: item.Paths[0], Err: err})
			continue
		}
		batch = append(batch, New(bundle))
		for _, file := range bundle.Files {
			size += len(file.Data)
		}
		if len(batch) == batchParcels || size >= batchBytes {
			if err := l.send(ctx, batch); err != nil {
				return err
			}
			batch, size = nil, 0
		}
	}
	return l.send(ctx, batch)
}

// A file that an earlier program refused gets another chance.
const storedQuery = `SELECT delivery_id FROM files WHERE delivery_id IN ? GROUP BY delivery_id
	HAVING countIf(state IN ('refused', 'empty') AND program_version != ?) = 0`

func (l *loader) send(ctx context.Context, batch []Parcel) error {
	if len(batch) == 0 {
		return nil
	}
	first := len(l.ids)
	for _, parcel := range batch {
		l.ids = append(l.ids, parcel.ID)
	}
	var found []struct {
		ID string `ch:"delivery_id"`
	}
	if err := l.db.Select(ctx, &found, storedQuery, l.ids[first:], version.String()); err != nil {
		return fmt.Errorf("ask which files are stored: %w", err)
	}
	stored := map[string]bool{}
	for _, row := range found {
		stored[row.ID] = true
	}
	for _, parcel := range batch {
		if !stored[parcel.ID] {
			if err := parcel.AddTo(l.out); err != nil {
				return err
			}
		}
	}
	return l.log.Retry(ctx, "store files", func() error { return l.out.Flush(ctx) })
}

// account reads the deliveries' states, and insists that each has one.
func (l *loader) account(ctx context.Context, ids []string) error {
	var rows []struct {
		ID     string `ch:"delivery_id"`
		Path   string `ch:"path"`
		Member string `ch:"member"`
		State  string `ch:"state"`
		Reason string `ch:"reason"`
	}
	const query = "SELECT delivery_id, path, member, state, reason FROM files WHERE delivery_id IN ? ORDER BY path, member"
	if err := l.db.Select(ctx, &rows, query, ids); err != nil {
		return fmt.Errorf("ask what became of the files: %w", err)
	}
	stated := map[string]bool{}
	for _, row := range rows {
		stated[row.ID] = true
		state := schema.State(row.State)
		l.report.States[state]++
		if row.Reason == "" {
			continue
		}
		if row.Member != "" && state != schema.Refused { // a reader's error names the member itself
			row.Reason = row.Member + ": " + row.Reason
		}
		if problem := (source.Problem{Path: row.Path, Err: errors.New(row.Reason)}); state == schema.Waiting {
			l.report.Notes = append(l.report.Notes, "waiting "+problem.Error())
		} else {
			l.report.Problems = append(l.report.Problems, problem)
		}
	}
	if i := slices.IndexFunc(ids, func(id string) bool { return !stated[id] }); i >= 0 {
		return fmt.Errorf("delivery %s is on the log but has no state in ClickHouse: see the view 'rejects'", ids[i])
	}
	return nil
}
