package integration

import (
	"bytes"
	"context"
	"encoding/json"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// upload is one record's files.
type upload struct {
	paths       []string
	contentType string
	body        []byte

	deliveryID   string // from the answer
	acknowledged time.Time
}

// uploads returns the fleet's records, jumbled enough that a fault's ends come apart.
func (f *fleet) uploads(random *rand.Rand) (all []*upload) {
	for _, path := range f.files("*.cfg") {
		u := &upload{paths: []string{path, strings.TrimSuffix(path, "cfg") + "dat"}}
		u.contentType, u.body = client{fleet: f}.form("file", u.paths)
		all = append(all, u)
	}
	const reach = 40
	for i := range all {
		j := i + random.IntN(min(reach, len(all)-i))
		all[i], all[j] = all[j], all[i]
	}
	return all
}

// uploader posts records as a careful client would: each again and again until it is acknowledged, and then no more.
type uploader struct {
	urls     func() string // chooses a server for each try
	finished chan struct{} // closed when the last that it took up is acknowledged
	stop     func()        // it takes up no more
	sent     atomic.Int64  // how many it has taken up, from the first on
}

func startUploader(ctx context.Context, all []*upload, perSecond int, urls func() string) *uploader {
	paced, stop := context.WithCancel(ctx)
	u := &uploader{urls: urls, finished: make(chan struct{}), stop: stop}
	queue := make(chan *upload)
	var workers sync.WaitGroup
	for range 4 {
		workers.Go(func() {
			for next := range queue {
				for ctx.Err() == nil && !u.try(ctx, next) {
					time.Sleep(50 * time.Millisecond)
				}
			}
		})
	}
	go func() {
		tick := time.NewTicker(time.Second / time.Duration(perSecond))
		defer tick.Stop()
		for _, next := range all {
			select {
			case <-tick.C:
			case <-paced.Done():
			}
			if paced.Err() != nil {
				break
			}
			queue <- next
			u.sent.Add(1)
		}
		close(queue)
		workers.Wait()
		close(u.finished)
	}()
	return u
}

func (u *uploader) try(ctx context.Context, up *upload) bool {
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, u.urls()+"/api/v1/records", bytes.NewReader(up.body))
	if err != nil {
		return false
	}
	request.Header = http.Header{"Content-Type": {up.contentType}, "Authorization": {"Bearer " + siteToken}}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return false
	}
	defer response.Body.Close()
	var answer struct {
		Stored []struct {
			DeliveryID string `json:"delivery_id"`
		}
	}
	if response.StatusCode != http.StatusAccepted || json.NewDecoder(response.Body).Decode(&answer) != nil {
		return false
	}
	up.deliveryID, up.acknowledged = answer.Stored[0].DeliveryID, time.Now()
	return true
}
