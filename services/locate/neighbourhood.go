package locate

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/internal/netlog"
	"github.com/faultline/faultline/pkg/core/locator"
	"github.com/faultline/faultline/pkg/core/phasor"
	"github.com/faultline/faultline/pkg/schema"
)

// neighbourhood is a part of a line's history that can be worked out alone. With a record it holds all that are
// linked to it and the faults that use it; with a fault, its records and any other fault in its slot of time.
type neighbourhood struct {
	index *index
	line  netlog.Line

	records      map[string]bool
	observations []phasor.Observation
	faults       map[string]schema.Fault // as last published, retracted ones included
}

// relocate works out the neighbourhood of an arrival, and queues the faults that have changed.
// An error is the arrival's fault, and leaves everything as it was.
func relocate(x *index, a arrival, provenance schema.Provenance, out *bus.Outbox) error {
	n := neighbourhood{index: x, line: a.line, records: map[string]bool{}, faults: map[string]schema.Fault{}}
	n.addRecord(a.RecordID)
	results, err := n.locate()
	if err != nil {
		return fmt.Errorf("locate record %s: %w", a.RecordID, err)
	}
	changes := revise(n.faults, results, provenance, a.line.Since)

	messages := make([][]byte, len(changes))
	for i, fault := range changes {
		fault.Origin = schema.Live
		if messages[i], err = json.Marshal(fault); err != nil {
			return fmt.Errorf("publish the fault of record %s: %w", a.RecordID, err)
		}
	}
	for i, fault := range changes {
		x.putFault(fault, messages[i])
		out.Add(schema.TopicFaults, fault.Line, messages[i])
		if fault.Retracted {
			faultsPublished.WithLabelValues("retracted").Inc()
		} else {
			faultsPublished.WithLabelValues(string(fault.Result.Verdict)).Inc()
		}
	}
	for record := range n.records {
		x.noteAnswered(a.Line, record)
	}
	return nil
}

// locate grows the neighbourhood until no result falls into the slot of a fault outside it.
func (n *neighbourhood) locate() (results []locator.Result, err error) {
	for located := 0; located < len(n.observations); {
		located = len(n.observations)
		err := bus.Guard(func() error {
			results = locator.Locate(n.line.Line, n.observations, locator.Options{})
			return nil
		})
		if err != nil {
			return nil, err
		}
		for _, result := range results {
			n.addSlot(result.Time)
		}
	}
	return results, nil
}

func (n *neighbourhood) addRecord(id string) {
	if n.records[id] {
		return
	}
	n.records[id] = true
	observations, stamps := n.index.observations(n.line, id)
	n.observations = append(n.observations, observations...)
	for _, stamp := range stamps {
		for _, other := range n.index.linked(n.line, stamp) {
			n.addRecord(other)
		}
	}
	for _, faultID := range n.index.faultsOf(n.line.ID, id) {
		if _, have := n.faults[faultID]; !have {
			fault, _ := n.index.fault(faultID)
			n.addFault(fault)
		}
	}
}

func (n *neighbourhood) addFault(fault schema.Fault) {
	n.faults[fault.ID] = fault
	if fault.Retracted {
		return
	}
	for _, record := range fault.Result.RecordIDs {
		n.addRecord(record)
	}
	n.addSlot(fault.Result.Time)
}

func (n *neighbourhood) addSlot(at time.Time) {
	for rank := 0; ; rank++ {
		id := schema.FaultID(n.line.ID, at, rank)
		if _, have := n.faults[id]; have {
			continue
		}
		fault, found := n.index.fault(id)
		if !found {
			return
		}
		n.addFault(fault)
	}
}
