package schema

import (
	"fmt"
	"time"
)

// TopicAlerts holds AlertEntry messages, in one partition. It is a fact: nothing else says who has been told what.
const TopicAlerts = "faultline.alerts.v1"

// AlertEntry is one step in the alert service's memory. One of its fields is set.
type AlertEntry struct {
	Alert  *Alert       `json:"alert,omitempty"`
	Roster *AlertRoster `json:"roster,omitempty"`
	Move   *AlertMove   `json:"move,omitempty"`
}

// AlertRoster names the receivers that the service started with. One that the roster before it lacks hears only of
// what the faults topic gains from FaultEnds on.
type AlertRoster struct {
	Receivers []string `json:"receivers"`
	FaultEnds []int64  `json:"fault_ends"` // an offset for each partition
	// Since, where it is given, has for each receiver the offsets from which faults are news to it. No earlier roster is then needed.
	Since map[string][]int64 `json:"since,omitempty"`
}

// AlertMove says that what has been told of one fault now concerns another, which superseded it.
type AlertMove struct {
	From string `json:"from"`
	To   string `json:"to"`
}

// Alert is one state of one message to one receiver. Of the entries with one ID, the last holds.
type Alert struct {
	ID       string    `json:"id"`
	Receiver string    `json:"receiver"`
	Channel  string    `json:"channel"` // webhook, slack, teams or email
	Kind     AlertKind `json:"kind"`
	Corrects []string  `json:"corrects,omitempty"` // the ids of the alerts that it replaces
	Fault    Fault     `json:"fault"`

	Headline string   `json:"headline"`
	Details  []string `json:"details,omitempty"`
	MapURL   string   `json:"map_url,omitempty"`
	PageURL  string   `json:"page_url,omitempty"`

	State    AlertState `json:"state"`
	Reason   string     `json:"reason,omitempty"` // why it has not been sent
	Attempts int        `json:"attempts"`
	Created  time.Time  `json:"created"`
	Due      time.Time  `json:"due,omitzero"` // when it is next to be tried
	Sent     time.Time  `json:"sent,omitzero"`
	Summary  string     `json:"summary,omitempty"` // the id of the summary that it went in, if any
}

// AlertID names the alert that a state of a fault causes, so that one which is made again after a crash is known.
func AlertID(receiver string, cause Fault) string {
	return ContentID([]byte(receiver), []byte(cause.ID), fmt.Appendf(nil, "%d %d %d", cause.Run, cause.Edition, cause.Sequence))
}

// AlertKind says how an alert stands to those before it.
type AlertKind string

// The kinds.
const (
	AlertFirst      AlertKind = "first"
	AlertCorrection AlertKind = "correction"
	AlertWithdrawal AlertKind = "withdrawal" // the fault is no longer placed on the line
	AlertTest       AlertKind = "test"
)

// AlertState is how far an alert has come.
type AlertState string

// The states. The first two are open, and the others final.
const (
	AlertWaiting   AlertState = "waiting" // for the other terminals' records
	AlertQueued    AlertState = "queued"
	AlertSent      AlertState = "sent"
	AlertCancelled AlertState = "cancelled" // a later answer made it needless before it was tried
	AlertSkipped   AlertState = "skipped"   // the fault was too old
	AlertFailed    AlertState = "failed"    // given up
)

// DecodeAlertEntry reads a message's JSON value. An entry of a kind that a later program adds has no field set.
func DecodeAlertEntry(value []byte) (AlertEntry, error) {
	return decodeJSON(value, "an alert's id, receiver and state", func(e AlertEntry) bool {
		return e.Alert == nil || e.Alert.ID != "" && e.Alert.Receiver != "" && e.Alert.State != ""
	})
}
