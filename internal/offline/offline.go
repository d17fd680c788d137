// Package offline takes files through the same steps as the services do, in one process and without the log.
package offline

import (
	"context"
	"errors"
	"iter"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/faultline/faultline/internal/observe"
	"github.com/faultline/faultline/internal/progress"
	"github.com/faultline/faultline/internal/source"
	"github.com/faultline/faultline/pkg/core/locator"
	"github.com/faultline/faultline/pkg/core/network"
	"github.com/faultline/faultline/pkg/core/phasor"
)

// Reading is what some files hold for a network.
type Reading struct {
	Observations map[*network.Line][]phasor.Observation // by version of a line
	Skipped      []source.Problem                       // for a harmless reason
	Problems     []source.Problem
}

// Item yields the records of one bundle of files.
type Item = iter.Seq[source.Entry]

// itemReading is the share of one item.
type itemReading struct {
	sightings         []observe.Sighting
	skipped, problems []source.Problem
}

// Read observes every record under some paths, for each terminal that it matches.
func Read(ctx context.Context, net *network.Network, paths []string) (*Reading, error) {
	listing := source.Scan(paths)
	bar := progress.New("reading", len(listing.Items))
	defer bar.Close()
	reading := &Reading{Problems: listing.Problems}
	for _, skip := range listing.Skipped {
		reading.Skipped = append(reading.Skipped, source.Problem{Path: skip.Path, Err: errors.New(skip.Reason)})
	}
	var items []Item
	for _, item := range listing.Items {
		items = append(items, item.Entries())
	}
	return reading, reading.Add(ctx, net, items, bar)
}

// Add observes more items, on all cores, and counts each on the bar.
func (r *Reading) Add(ctx context.Context, net *network.Network, items []Item, bar *progress.Bar) error {
	shares := make([]itemReading, len(items))
	var workers errgroup.Group
	workers.SetLimit(runtime.GOMAXPROCS(0))
	for k, item := range items {
		workers.Go(func() error {
			for entry := range item {
				if ctx.Err() != nil {
					break
				}
				shares[k].add(net, entry)
			}
			bar.Add(1)
			return ctx.Err()
		})
	}
	if err := workers.Wait(); err != nil {
		return err
	}
	if r.Observations == nil {
		r.Observations = map[*network.Line][]phasor.Observation{}
	}
	for _, share := range shares {
		r.Skipped, r.Problems = append(r.Skipped, share.skipped...), append(r.Problems, share.problems...)
		for _, s := range share.sightings {
			r.Observations[s.Line] = append(r.Observations[s.Line], s.Observations...)
		}
	}
	return nil
}

func (r *itemReading) add(net *network.Network, entry source.Entry) {
	if entry.Err != nil {
		r.problems = append(r.problems, source.Problem{Path: entry.Path, Err: entry.Err})
		return
	}
	matches := net.Match(entry.Record.Station, entry.Record.Device, entry.Names)
	outcome := observe.Record(entry.Record, phasor.Origin{RecordID: entry.ID, Path: entry.Path}, matches)
	if outcome.Waiting != nil {
		r.skipped = append(r.skipped, entry.Problem(outcome.Waiting))
	}
	for _, err := range outcome.Problems {
		r.problems = append(r.problems, entry.Problem(err))
	}
	r.sightings = append(r.sightings, outcome.Sightings...)
}

// Locate returns the results of every line, in time order.
func (r *Reading) Locate(ctx context.Context, net *network.Network, options locator.Options) ([]locator.Result, error) {
	total := 0
	for _, observations := range r.Observations {
		total += len(observations)
	}
	bar := progress.New("locating", total)
	defer bar.Close()
	options.Progress = bar.Add
	var results []locator.Result
	for _, line := range net.Lines {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if observations := r.Observations[line]; observations != nil {
			results = append(results, observe.Locate(line, observations, options)...)
		}
	}
	slices.SortStableFunc(results, func(a, b locator.Result) int { return a.Time.Compare(b.Time) })
	return results, nil
}
