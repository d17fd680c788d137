package ingest

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"go.etcd.io/bbolt"

	"github.com/faultline/faultline/internal/localdb"
	"github.com/faultline/faultline/internal/source"
	"github.com/faultline/faultline/pkg/format/comtrade"
)

// Files that seem unfinished are stored as they are once they have not changed for so long, so that nothing vanishes.
const (
	stalledPatience = time.Minute // short, since some recorders write every record short, and a crew is waiting
	halfPatience    = time.Hour
)

var takenBucket = []byte("taken") // path -> note

// note says what was last taken under a path.
type note struct {
	Look   string   `json:"look"`
	Hashes []string `json:"hashes"` // of each file
	Whole  bool     `json:"whole"`
}

func (n note) sameFiles(other note) bool { return slices.Equal(n.Hashes, other.Hashes) }

// judge says how long to wait for more of a bundle, and why.
func judge(bundle source.Bundle, last note) (next note, patience time.Duration, doubt error) {
	for _, file := range bundle.Files {
		hash := sha256.Sum256(file.Data)
		next.Hashes = append(next.Hashes, hex.EncodeToString(hash[:16]))
	}
	if next.sameFiles(last) {
		return last, 0, nil
	}
	pair := len(bundle.Files) > 1 && source.IsHalf(bundle.Files[1].Path)
	// Relays reuse names. A new .cfg reads well enough with the last fault's .dat, and would give a false record.
	if pair && last.Whole && len(last.Hashes) > 1 && (next.Hashes[0] == last.Hashes[0]) != (next.Hashes[1] == last.Hashes[1]) {
		return next, halfPatience, errors.New("only one of its .cfg and .dat has been replaced")
	}
	// The first record tells: a zip that is cut short has no index, and so gives none.
	for entry := range source.Entries(bundle) {
		switch {
		case entry.Member != "":
		case entry.Err != nil && !pair && source.IsHalf(bundle.Files[0].Path):
			return next, halfPatience, entry.Err
		case entry.Err != nil:
			return next, stalledPatience, entry.Err
		case comtrade.CutShort(entry.Record):
			return next, stalledPatience, errors.New("it has fewer samples than it declares")
		}
		break
	}
	next.Whole = true
	return next, 0, nil
}

type ledger struct{ db *bbolt.DB }

// get gives the zero note for what it cannot read. The files are then taken again, which does no harm.
func (l ledger) get(path string) (n note) {
	_ = l.db.View(func(tx *bbolt.Tx) error { return json.Unmarshal(tx.Bucket(takenBucket).Get([]byte(path)), &n) })
	return n
}

func (l ledger) put(notes map[string]note) error {
	return localdb.Update(l.db, func(tx *bbolt.Tx) (changed bool, err error) {
		for path, n := range notes {
			value, err := json.Marshal(n)
			if err := errors.Join(err, tx.Bucket(takenBucket).Put([]byte(path), value)); err != nil {
				return false, err
			}
		}
		return len(notes) > 0, nil
	})
}
