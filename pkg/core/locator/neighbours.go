package locator

import (
	"time"

	"github.com/faultline/faultline/pkg/core/internal/incident"
	"github.com/faultline/faultline/pkg/core/phasor"
)

// Stamp is the little that must be kept of an observation to tell which others it might belong with.
// It survives being stored as JSON.
type Stamp incident.Stamp

// StampOf summarises an observation.
func StampOf(o *phasor.Observation) Stamp { return Stamp(incident.StampOf(o)) }

// Linked reports whether two observations of a line might be of one incident. Locating each connected group of
// linked observations gives the same results as locating the line's whole history.
func Linked(a, b Stamp) bool { return incident.Linked(incident.Stamp(a), incident.Stamp(b)) }

// Span is a range of time, both ends included.
type Span struct{ From, To time.Time }

// Reach returns spans that hold the inception of every stamp that can be linked to s. They may overlap.
func Reach(s Stamp) (spans []Span) {
	for _, span := range incident.Reach(incident.Stamp(s)) {
		spans = append(spans, Span(span))
	}
	return spans
}
