// Package web is the HTTP API: records go in, faults come out.
package web

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/internal/database"
	"github.com/faultline/faultline/pkg/schema"
)

var requests = promauto.NewCounterVec(prometheus.CounterOpts{
	Name: "faultline_web_requests_total", Help: "HTTP requests, by status.",
}, []string{"code"})

type api struct {
	log *bus.Log
	db  database.Conn
}

// Handler serves the API. Every route but /healthz needs the token.
func Handler(log *bus.Log, db database.Conn, token string) http.Handler {
	a := api{log, db}
	guarded := http.NewServeMux()
	guarded.HandleFunc("POST /api/v1/records", a.postRecords)
	guarded.HandleFunc("GET /api/v1/faults", a.getFaults)
	routes := http.NewServeMux()
	routes.HandleFunc("GET /healthz", a.getHealth)
	routes.Handle("/", requireToken(token, guarded))
	return promhttp.InstrumentHandlerCounter(requests, routes)
}

func requireToken(token string, next http.Handler) http.Handler {
	want := sha256.Sum256([]byte(token))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
		got := sha256.Sum256([]byte(strings.TrimSpace(given)))
		if !strings.EqualFold(scheme, "Bearer") || subtle.ConstantTimeCompare(got[:], want[:]) != 1 {
			w.Header().Set("WWW-Authenticate", "Bearer")
			refuse(w, http.StatusUnauthorized, "send a valid token in the header 'Authorization: Bearer TOKEN'")
			return
		}
		next.ServeHTTP(w, r)
	})
}

func (a api) getHealth(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), 5*time.Second)
	defer cancel()
	if _, err := a.log.Ends(ctx, schema.TopicNetworks); err != nil {
		outage(w, "Kafka cannot be reached", err)
	} else if err := a.db.Exec(ctx, "SELECT id FROM faults LIMIT 0"); err != nil {
		outage(w, "ClickHouse is not ready", err)
	} else {
		reply(w, http.StatusOK, map[string]string{"status": "ok"})
	}
}

func (a api) getFaults(w http.ResponseWriter, r *http.Request) {
	const mostFaults = 10_000
	limit := 1000
	if text := r.URL.Query().Get("limit"); text != "" {
		var err error
		if limit, err = strconv.Atoi(text); err != nil || limit < 1 || limit > mostFaults {
			refuse(w, http.StatusBadRequest, fmt.Sprintf("limit must be a whole number from 1 to %d", mostFaults))
			return
		}
	}
	faults := []database.Row{}
	query := fmt.Sprintf("SELECT * FROM faults ORDER BY time DESC, line, id LIMIT %d", limit)
	_, err := database.Each(r.Context(), a.db, query, func(row database.Row) error {
		faults = append(faults, row)
		return nil
	})
	if err != nil {
		outage(w, "ClickHouse cannot be read", err)
		return
	}
	reply(w, http.StatusOK, faults)
}

// outage keeps the cause, which names servers, to the log.
func outage(w http.ResponseWriter, message string, cause error) {
	slog.Warn(message, "error", cause)
	refuse(w, http.StatusServiceUnavailable, message)
}

func refuse(w http.ResponseWriter, status int, message string) {
	reply(w, status, map[string]string{"error": message})
}

func reply(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // fails only when the client has gone
}
