package locate

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"

	"github.com/faultline/faultline/pkg/core/locator"
	"github.com/faultline/faultline/pkg/schema"
)

// revise returns the messages that turn the published faults into the results. The line has had its form since
// the generation lineSince.
func revise(published map[string]schema.Fault, results []locator.Result, provenance schema.Provenance, lineSince int) []schema.Fault {
	var changes, standing []schema.Fault
	stands := map[string]bool{}
	for _, result := range results {
		rank := 0
		for stands[schema.FaultID(result.Line, result.Time, rank)] {
			rank++
		}
		id := schema.FaultID(result.Line, result.Time, rank)
		old, existed := published[id]
		fault := schema.Fault{
			ID: id, Line: result.Line, Revision: old.Revision, Sequence: old.Sequence + 1, Provenance: provenance, Result: result,
		}
		stands[id], standing = true, append(standing, fault)
		if !existed || old.Retracted || !sameJSON(withoutPaths(old.Result), withoutPaths(result)) {
			fault.Revision++
		} else if sameJSON(old.Result, result) && old.Generation >= lineSince {
			continue
		}
		fault.Restated = fault.Revision == old.Revision
		changes = append(changes, fault)
	}
	for _, id := range slices.Sorted(maps.Keys(published)) {
		if fault := published[id]; !stands[id] && !fault.Retracted {
			fault.Revision++
			fault.Sequence++
			fault.Provenance, fault.Retracted, fault.SupersededBy = provenance, true, heir(fault, standing)
			changes = append(changes, fault)
		}
	}
	return changes
}

// withoutPaths leaves what a reader would call the answer: the same record under another name is no news.
func withoutPaths(result locator.Result) locator.Result {
	result.Records, result.RecordIDs = nil, slices.Sorted(slices.Values(result.RecordIDs))
	return result
}

// sameJSON compares results as they are published. One that cannot be is unlike any other.
func sameJSON(a, b locator.Result) bool {
	textA, errA := json.Marshal(a)
	textB, errB := json.Marshal(b)
	return errA == nil && errB == nil && bytes.Equal(textA, textB)
}

// heir returns the fault that has taken most of a retracted one's records, if any has.
func heir(retracted schema.Fault, standing []schema.Fault) (id string) {
	most := 0
	for _, fault := range standing {
		shared := 0
		for _, record := range fault.Result.RecordIDs {
			if slices.Contains(retracted.Result.RecordIDs, record) {
				shared++
			}
		}
		if shared > most {
			id, most = fault.ID, shared
		}
	}
	return id
}
