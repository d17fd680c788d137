package locate

import (
	"bytes"
	"time"

	"github.com/faultline/faultline/pkg/core/locator"
	"github.com/faultline/faultline/pkg/schema"
)

// The kinds of key on a shelf.
const (
	sightingKey = 's' // record, terminal -> sighting
	payloadKey  = 'p' // offset -> the message of phasors
	stampKey    = 't' // inception, offset, shot -> stamp
	faultKey    = 'f' // fault id -> its newest message
	memberKey   = 'm' // record, fault id -> fault id, for faults that stand
)

// sighting describes the message that holds what one terminal saw in one record.
type sighting struct {
	Terminal int
	Offset   int64
	Path     []byte
	Stamps   []locator.Stamp
	RelayKm  *float64 // from whichever repeat had one, since a .hdr may come late or with only some of them
	// Answered says that the published faults take account of it. Until then, Live says that it is news.
	Answered, Live bool
}

func timeKey(at time.Time) []byte {
	return appendNumber(appendNumber(key(stampKey), at.Unix()), int64(at.Nanosecond()))
}

func (s sighting) stampKey(shot int) []byte {
	return appendNumber(appendNumber(timeKey(s.Stamps[shot].Inception), s.Offset), int64(shot))
}

func (s sighting) payloadKey() []byte { return appendNumber(key(payloadKey), s.Offset) }

func (s sighting) key(recordID string) []byte {
	return appendNumber(key(sightingKey, recordID), int64(s.Terminal))
}

// add files an arrival that has observations.
func (s shelf) add(a arrival) {
	first := &a.Observations[0]
	seen := sighting{Terminal: first.Terminal, Offset: a.message.Offset, Path: []byte(first.Path), RelayKm: a.RelayKm, Live: a.Origin == schema.Live}
	if old, repeat := get[sighting](s, seen.key(a.RecordID)); repeat {
		// Of distances that disagree the smallest counts, so that the order of arrival does not.
		newKm := seen.RelayKm != nil && (old.RelayKm == nil || *seen.RelayKm < *old.RelayKm)
		if bytes.Compare(old.Path, seen.Path) < 0 { // of repeats, the locator keeps the smallest path
			if newKm {
				old.RelayKm, old.Answered = seen.RelayKm, false
				s.put(old.key(a.RecordID), old)
			}
			return
		}
		if !newKm {
			seen.RelayKm = old.RelayKm
		}
		seen.Live = seen.Live || old.Live
		for shot := range old.Stamps {
			s.delete(old.stampKey(shot))
		}
		s.delete(old.payloadKey())
	}
	for shot := range a.Observations {
		seen.Stamps = append(seen.Stamps, locator.StampOf(&a.Observations[shot]))
		s.put(seen.stampKey(shot), seen.Stamps[shot])
	}
	s.put(seen.key(a.RecordID), seen)
	s.putBytes(seen.payloadKey(), a.message.Value)
}

func (s shelf) sightings(recordID string) (all []sighting) {
	record := key(sightingKey, recordID)
	for seen := range scan[sighting](s, record, record) {
		all = append(all, seen)
	}
	return all
}

func (s shelf) phasors(seen sighting) schema.Phasors {
	p, err := schema.DecodePhasors(s.bucket().Get(seen.payloadKey()))
	s.note(err)
	p.RelayKm = seen.RelayKm
	return p
}

// answered reports whether the published faults take account of all that the shelf has of a record.
func (s shelf) answered(recordID string) bool {
	for _, seen := range s.sightings(recordID) {
		if !seen.Answered {
			return false
		}
	}
	return true
}

func (s shelf) noteAnswered(recordID string) {
	for _, seen := range s.sightings(recordID) {
		seen.Answered, seen.Live = true, false
		s.put(seen.key(recordID), seen)
	}
}

// linked returns the records that have an observation linked to the stamp.
func (s shelf) linked(stamp locator.Stamp) (recordIDs []string) {
	for _, span := range locator.Reach(stamp) {
		for other := range scan[locator.Stamp](s, timeKey(span.From), timeKey(span.To)) {
			if locator.Linked(stamp, other) {
				recordIDs = append(recordIDs, other.RecordID)
			}
		}
	}
	return recordIDs
}

// fault returns the newest state of a fault, retracted or not.
func (s shelf) fault(id string) (fault schema.Fault, found bool) {
	return get[schema.Fault](s, key(faultKey, id))
}

// faultsOf returns the ids of the standing faults that use a record.
func (s shelf) faultsOf(recordID string) (ids []string) {
	record := key(memberKey, recordID)
	for id := range scan[string](s, record, record) {
		ids = append(ids, id)
	}
	return ids
}

// putFault files a fault with its message, unless a later state is there.
func (s shelf) putFault(fault schema.Fault, message []byte) {
	old, _ := s.fault(fault.ID)
	if old.Sequence >= fault.Sequence {
		return
	}
	for _, record := range old.Result.RecordIDs {
		s.delete(key(memberKey, record, old.ID))
	}
	for _, record := range fault.Result.RecordIDs {
		if !fault.Retracted {
			s.put(key(memberKey, record, fault.ID), fault.ID)
		}
	}
	s.putBytes(key(faultKey, fault.ID), message)
}
