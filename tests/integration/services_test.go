package integration

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"mime/multipart"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/internal/testkit"
	"github.com/faultline/faultline/pkg/schema"
)

const (
	anyPort = "127.0.0.1:0"
	apiURL  = `serving the API url=(\S+)`
)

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

func TestUp(t *testing.T) {
	f := newFleet(t, 4)
	inbox := filepath.Join(f.dir, "inbox")
	testkit.Check(t, os.Mkdir(inbox, 0o755))
	args := []string{"up", "--data", f.data, "--network", f.network, "--listen", anyPort, "--watch", inbox, "--metrics", anyPort}
	up := start(t, args...)
	c := client{fleet: f, url: up.says(apiURL)}
	c.get("/healthz", http.StatusOK)
	for _, c.token = range []string{"", "wrong"} {
		c.get("/api/v1/faults", http.StatusUnauthorized)
		c.upload("file", f.files("*"), http.StatusUnauthorized)
	}
	c.token = strings.TrimSpace(string(f.read(filepath.Join(f.data, "secrets", "token"))))
	c.upload("other", f.files("*"), http.StatusBadRequest)
	c.upload("file", nil, http.StatusBadRequest)
	contentType, body := c.form("file", f.files("*"))
	c.call(http.MethodPost, "/api/v1/records", contentType, body[:len(body)/2], http.StatusBadRequest)
	c.get("/api/v1/faults?limit=x", http.StatusBadRequest)
	if none := string(c.get("/api/v1/faults", http.StatusOK)); none != "[]\n" {
		t.Errorf("refused uploads gave the faults %s", none)
	}
	f.run().exits(1).says("in use by another faultline")

	// What was acknowledged survives a kill, also when a script posts one file at a time.
	for _, path := range f.files("*-S.*") {
		c.upload("file", []string{path}, http.StatusAccepted)
	}
	up.kill()
	up = start(t, args...)
	c.url = up.says(apiURL)
	c.shows(f.locate(f.files("*-S.*")...))

	for _, path := range f.files("*-R.*") {
		f.write("inbox/deeper/"+filepath.Base(path), f.read(path))
	}
	want := f.locate(f.records)
	c.shows(want)
	testkit.Check(t, differ(f.faults(), want, "records"))
	metrics := client{fleet: f, url: up.says(`serving metrics url=(\S+)`)}.get("/metrics", http.StatusOK)
	for _, service := range []string{"ingest", "phasor", "locate", "sink", "web"} {
		if !bytes.Contains(metrics, []byte("\nfaultline_"+service+"_")) {
			t.Errorf("%s counts nothing", service)
		}
	}
	up.stop()
	testkit.Check(t, differ(f.faults(), want, "records"))
}

func TestTwoDataFoldersAtOnceNeedNoPorts(t *testing.T) {
	f := newFleet(t, 0)
	up := func(folder string, flags ...string) *process {
		return start(t, append([]string{"up", "--data", filepath.Join(f.dir, folder), "--network", f.network}, flags...)...)
	}
	first, second := up("first"), up("second")
	for _, p := range []*process{first, second} {
		client{fleet: f, url: p.says(apiURL)}.get("/healthz", http.StatusOK)
	}
	// A port that was asked for is never exchanged for another.
	up("third", "--listen", strings.TrimPrefix(first.says(apiURL), "http://")).exits(1).says("address already in use")
	first.stop()
	second.stop()
}

func TestEachServiceAsItsOwnProcess(t *testing.T) {
	t.Run("embedded broker", func(t *testing.T) { eachServiceAsItsOwnProcess(t, testkit.Broker(t)) })
	t.Run("Apache Kafka", func(t *testing.T) {
		eachServiceAsItsOwnProcess(t, testkit.StartKafka(t, testkit.KafkaOptions{}).Config())
	})
}

func eachServiceAsItsOwnProcess(t *testing.T, config bus.Config) {
	f, clickhouse := newFleet(t, 6), testkit.Engine(t)
	with := func(args ...string) *process {
		return start(t, slices.Concat(kafkaVariables(config), []string{"FAULTLINE_CLICKHOUSE=" + clickhouse.WriterURL, "FAULTLINE_TOKEN=secret"}, args)...)
	}
	services := []*process{with("serve", "sink"), with("serve", "phasor"), with("serve", "phasor"), with("serve", "ingest", "--network", f.network)}
	locate, web := with("serve", "locate", "--data", f.data), with("serve", "web", "--listen", anyPort)
	for _, service := range services {
		service.says("ready")
	}
	c := client{f, web.says(apiURL), "secret"}

	// Bad messages lie ahead of the records in every topic.
	log := testkit.Log(t, config)
	out := log.Outbox("test")
	for _, topic := range []string{
		schema.TopicNetworks, schema.TopicFiles, schema.TopicSamples, schema.TopicPhasors, schema.TopicFaults, schema.TopicStates, schema.TopicRejects,
	} {
		out.Add(topic, "plain", []byte("rubbish"))
	}
	testkit.Check(t, out.Flush(t.Context()))
	c.upload("file", f.files("*-R.*"), http.StatusAccepted)
	c.shows(f.locate(f.files("*-R.*")...))

	// A copy with an empty index takes over, and must find the first ends' observations on the log.
	services = append(services, web, with("serve", "locate", "--data", filepath.Join(f.dir, "second")))
	locate.stop()
	c.upload("file", f.files("*-S.*"), http.StatusAccepted)
	c.shows(f.locate(f.records))

	// run works beside the services, with an index that has fallen behind. It stores nothing twice.
	delivered := len(testkit.Messages(t, log, schema.TopicFiles))
	for range 2 {
		with("run", "--data", f.data, "--network", f.network, f.records).exits(0)
	}
	if now := len(testkit.Messages(t, log, schema.TopicFiles)); now != delivered+12 {
		t.Errorf("the log grew from %d deliveries to %d", delivered, now)
	}
	testkit.Check(t, differ(with("sql", "--json", "SELECT * FROM faults ORDER BY time").exits(0).objects(), f.locate(f.records), "records"))
	rejects := with("sql", "--json", "SELECT uniqExact(topic) AS topics, min(reason) != '' AS why FROM rejects").exits(0).objects()
	if got := fmt.Sprint(rejects); got != "[map[topics:7 why:1]]" {
		t.Errorf("set aside: %s", got)
	}
	for _, service := range services {
		service.stop()
	}
}
