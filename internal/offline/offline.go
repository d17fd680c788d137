// Package offline takes files through the same steps as the services do, in one process and without the log.
package offline

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/faultline/faultline/internal/progress"
	"github.com/faultline/faultline/internal/source"
	"github.com/faultline/faultline/pkg/core/locator"
	"github.com/faultline/faultline/pkg/core/network"
	"github.com/faultline/faultline/pkg/core/phasor"
)

// Reading is what some files hold for a network.
type Reading struct {
	Observations map[string][]phasor.Observation // by line id
	Skipped      []source.Problem                // for a harmless reason
	Problems     []source.Problem
}

// itemReading is the share of one bundle of files.
type itemReading struct {
	observations      []phasor.Observation
	skipped, problems []source.Problem
}

// Read observes every record under some paths, for each terminal that it matches.
func Read(ctx context.Context, net *network.Network, paths []string) (*Reading, error) {
	listing := source.Scan(paths)
	bar := progress.New("reading", len(listing.Items))
	defer bar.Close()
	items := make([]itemReading, len(listing.Items))
	var workers errgroup.Group
	workers.SetLimit(runtime.GOMAXPROCS(0))
	for k, item := range listing.Items {
		workers.Go(func() error {
			for entry := range item.Entries() {
				if ctx.Err() != nil {
					break
				}
				items[k].add(net, entry)
			}
			bar.Add(1)
			return ctx.Err()
		})
	}
	if err := workers.Wait(); err != nil {
		return nil, err
	}
	reading := &Reading{Observations: map[string][]phasor.Observation{}, Problems: listing.Problems}
	for _, skip := range listing.Skipped {
		reading.Skipped = append(reading.Skipped, source.Problem{Path: skip.Path, Err: errors.New(skip.Reason)})
	}
	for _, item := range items {
		reading.Skipped, reading.Problems = append(reading.Skipped, item.skipped...), append(reading.Problems, item.problems...)
		for _, o := range item.observations {
			reading.Observations[o.Line] = append(reading.Observations[o.Line], o)
		}
	}
	return reading, nil
}

func (r *itemReading) add(net *network.Network, entry source.Entry) {
	if entry.Err != nil {
		r.problems = append(r.problems, source.Problem{Path: entry.Path, Err: entry.Err})
		return
	}
	matches := net.Match(entry.Record.Station, entry.Record.Device, entry.Names)
	if len(matches) == 0 {
		err := fmt.Errorf("no terminal matches its name, station %q and device %q", entry.Record.Station, entry.Record.Device)
		r.skipped = append(r.skipped, source.Problem{Path: entry.Path, Err: err})
	}
	for _, match := range matches {
		observations, err := phasor.Observe(entry.Record, phasor.Origin{RecordID: entry.ID, Path: entry.Path}, match.Line, match.Terminal)
		if err != nil {
			r.problems = append(r.problems, source.Problem{Path: entry.Path, Err: err})
		}
		r.observations = append(r.observations, observations...)
	}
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
		if observations := r.Observations[line.ID]; observations != nil {
			results = append(results, locator.Locate(line, observations, options)...)
		}
	}
	slices.SortStableFunc(results, func(a, b locator.Result) int { return a.Time.Compare(b.Time) })
	return results, nil
}
