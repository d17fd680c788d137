package integration

import (
	"bytes"
	"encoding/json"
	"io"
	"mime/multipart"
	"net/http"
	"path/filepath"
	"slices"

	"github.com/faultline/faultline/internal/testkit"
)

const (
	siteToken = "secret"
	anyPort   = "127.0.0.1:0"
	apiURL    = `serving the API url=(\S+)`
)

// client calls the HTTP API.
type client struct {
	*fleet
	url, token string
}

func (c client) call(method, route, contentType string, body []byte, status int) []byte {
	c.t.Helper()
	request, err := http.NewRequestWithContext(c.t.Context(), method, c.url+route, bytes.NewReader(body))
	testkit.Check(c.t, err)
	request.Header.Set("Content-Type", contentType)
	if c.token != "" {
		request.Header.Set("Authorization", "Bearer "+c.token)
	}
	response, err := http.DefaultClient.Do(request)
	testkit.Check(c.t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != status {
		c.t.Fatalf("%s %s: %s, want %d: %s (%v)", method, route, response.Status, status, answer, err)
	}
	return answer
}

func (c client) get(route string, status int) []byte {
	c.t.Helper()
	return c.call(http.MethodGet, route, "", nil, status)
}

func (c client) form(field string, paths []string) (contentType string, body []byte) {
	var buffer bytes.Buffer
	form := multipart.NewWriter(&buffer)
	for _, path := range paths {
		part, err := form.CreateFormFile(field, filepath.Base(path))
		testkit.Check(c.t, err)
		_, err = part.Write(c.read(path))
		testkit.Check(c.t, err)
	}
	testkit.Check(c.t, form.Close())
	return form.FormDataContentType(), buffer.Bytes()
}

func (c client) upload(field string, paths []string, status int) {
	c.t.Helper()
	contentType, body := c.form(field, paths)
	c.call(http.MethodPost, "/api/v1/records", contentType, body, status)
}

// shows waits until the API has these faults. Uploads know only their files' base names, so paths are not compared.
func (c client) shows(want []object) {
	c.t.Helper()
	eventually(c.t, func() error {
		var faults []object
		testkit.Check(c.t, json.Unmarshal(c.get("/api/v1/faults", http.StatusOK), &faults))
		slices.Reverse(faults)
		return differ(faults, want, "records")
	})
}
