package sink

import (
	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/pkg/schema"
)

func (t tables) addAlert(m bus.Message) error {
	entry, err := schema.DecodeAlertEntry(m.Value)
	if err != nil || entry.Alert == nil {
		return err
	}
	a := entry.Alert
	t.add("stored_alerts", row{
		"id": a.ID, "offset": uint64(m.Offset), "receiver": a.Receiver, "channel": a.Channel, "kind": string(a.Kind),
		"fault_id": a.Fault.ID, "revision": uint32(a.Fault.Revision), "line": a.Fault.Line, "time": storable(a.Fault.Result.Time),
		"state": string(a.State), "reason": unlessZero(a.Reason), "attempts": uint32(a.Attempts),
		"created": storable(a.Created), "sent": unlessZero(a.Sent), "summary_id": unlessZero(a.Summary),
		"headline": a.Headline, "details": a.Details, "corrects": a.Corrects,
	})
	return nil
}
