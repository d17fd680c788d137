package web

import (
	"net/http"
	"time"
)

// file is a row of the files view, with its arrival.
type file struct {
	Path, Member, State, Reason string
	Station, Device             string
	Lines                       []string
	Received                    time.Time
	DeliveryID                  string `json:"delivery_id"`
}

// Stored is false for a record that came as samples, and so has no original.
func (f file) Stored() bool { return f.Received.Unix() != 0 }

// device is a row of the device_health view.
type device struct {
	Line, Node, Station, Device string
	Records                     int
	Missing                     int        `json:"missing_records"`
	Warned                      int        `json:"warned_records"`
	Warning                     string     `json:"last_warning"`
	LastRecord                  *time.Time `json:"last_record_time"`
	ClockOffsetS                *float64   `json:"last_clock_offset_s"`
}

func (s *server) showInbox(w http.ResponseWriter, r *http.Request) error {
	const filesOnAPage, mostDevices = 15, 200
	rows, next, err := s.page(r, fileListing, "*", filesOnAPage)
	if err != nil {
		return err
	}
	page := struct {
		pager
		Files       []file
		States      []string
		Devices     []device
		MoreDevices bool
		MaxUploadMB float64
	}{pager: pagerOf(r, next), States: fileStates, MaxUploadMB: float64(s.MaxUploadBytes) / 1e6}
	if err := convert(rows, &page.Files); err != nil {
		return err
	}
	const query = `SELECT * FROM device_health LEFT JOIN (
		SELECT line, terminal, argMax(warning, time) AS last_warning FROM device_warnings GROUP BY line, terminal
	) AS warned USING (line, terminal) ORDER BY missing_records + warned_records DESC, line, terminal LIMIT ?`
	if err := s.read(r.Context(), &page.Devices, query, mostDevices); err != nil {
		return err
	}
	page.MoreDevices = len(page.Devices) == mostDevices
	return render(w, r, http.StatusOK, "inbox", "Inbox", page)
}
