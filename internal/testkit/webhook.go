package testkit

import (
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"
)

// Post is a request that a Webhook got.
type Post struct {
	At     time.Time
	Header http.Header
	Body   []byte
	JSON   map[string]any
}

// Webhook is a receiver on loopback.
type Webhook struct {
	URL string
	// Down makes it answer 503.
	Down           atomic.Bool
	Taken, Refused chan Post
}

// NewWebhook serves for the length of a test. Its URL's path stands for a secret, and its refusals repeat it.
func NewWebhook(t testing.TB) *Webhook {
	w := &Webhook{Taken: make(chan Post, 100_000), Refused: make(chan Post, 100_000)}
	server := httptest.NewServer(http.HandlerFunc(func(reply http.ResponseWriter, r *http.Request) {
		post := Post{At: time.Now(), Header: r.Header}
		post.Body, _ = io.ReadAll(r.Body)
		if json.Unmarshal(post.Body, &post.JSON) != nil {
			http.Error(reply, "not JSON", http.StatusBadRequest)
		} else if w.Down.Load() {
			http.Error(reply, "cannot POST "+r.URL.Path, http.StatusServiceUnavailable)
			w.Refused <- post
		} else {
			w.Taken <- post
		}
	}))
	t.Cleanup(server.Close)
	w.URL = server.URL + "/hooks/hush-hush"
	return w
}
