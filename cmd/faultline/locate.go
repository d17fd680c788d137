package main

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/faultline/faultline/internal/geojson"
	"github.com/faultline/faultline/internal/netfile"
	"github.com/faultline/faultline/internal/offline"
	"github.com/faultline/faultline/internal/report"
	"github.com/faultline/faultline/pkg/core/locator"
	"github.com/faultline/faultline/pkg/core/network"
)

func newLocateCommand() *cobra.Command {
	var networkFile, method string
	var asJSON, asGeoJSON bool
	var options locator.Options
	command := &cobra.Command{
		Use:   "locate --network FILE [--json | --geojson] PATH...",
		Short: "Locate the faults in some records, with no server",
		Long: `Locate the faults in some records. It needs no server and writes nothing.

A PATH is a record, a zip or a folder, which is searched recursively.
The exit status is 1 if some file could not be read; the others are still used.`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) error {
			if options.Paper = method == "paper"; !options.Paper && method != "best" {
				return usageError(fmt.Errorf("--method must be best or paper, not %q", method))
			}
			net, err := netfile.Load(networkFile)
			if err != nil {
				return usageError(err)
			}
			reading, err := readRecords(cmd, net, paths)
			if err != nil {
				return err
			}
			results, err := reading.Locate(cmd.Context(), net, options)
			if err != nil {
				return err
			}
			if len(results) == 0 {
				fmt.Fprintln(cmd.ErrOrStderr(), "There is nothing to locate: no record was found that matches a terminal of the network.")
			}
			if asGeoJSON {
				err = printMap(cmd, results)
			} else {
				err = printResults(cmd.OutOrStdout(), results, asJSON)
			}
			if err != nil {
				return err
			}
			return readingStatus(reading)
		},
	}
	command.Flags().StringVar(&networkFile, "network", "", "the network file")
	command.Flags().BoolVar(&asJSON, "json", false, "print one JSON object for each incident")
	command.Flags().BoolVar(&asGeoJSON, "geojson", false, "print the faults as a GeoJSON FeatureCollection, for a map")
	command.Flags().StringVar(&method, "method", "best", "best, or paper for the published method that covers the line")
	command.Flags().BoolVar(&options.Explain, "explain", false, "show how each answer came about")
	command.MarkFlagsMutuallyExclusive("json", "geojson")
	_ = command.MarkFlagRequired("network") // fails only for a flag that does not exist
	return command
}

// readRecords reads the records under some paths, and names the files that were skipped or could not be read.
func readRecords(cmd *cobra.Command, net *network.Network, paths []string) (*offline.Reading, error) {
	reading, err := offline.Read(cmd.Context(), net, paths)
	if err != nil {
		return nil, err
	}
	for _, note := range net.Notes {
		fmt.Fprintln(cmd.ErrOrStderr(), "note:", note)
	}
	for _, skipped := range reading.Skipped {
		fmt.Fprintln(cmd.ErrOrStderr(), "skipped", skipped)
	}
	for _, problem := range reading.Problems {
		fmt.Fprintln(cmd.ErrOrStderr(), problem)
	}
	return reading, nil
}

func readingStatus(reading *offline.Reading) error {
	if len(reading.Problems) > 0 {
		return errSomeUnreadable
	}
	return nil
}

func printMap(cmd *cobra.Command, results []locator.Result) error {
	faults := geojson.Faults(results)
	if count := faults.Unmapped(); count > 0 {
		fmt.Fprintf(cmd.ErrOrStderr(), "note: no coordinates for %d of %d faults; give their lines `towers` or a `route`\n", count, len(faults.Features))
	}
	return faults.Write(cmd.OutOrStdout())
}

func printResults(out io.Writer, results []locator.Result, asJSON bool) error {
	if !asJSON {
		return report.Results(out, results)
	}
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	for k := range results {
		if err := encoder.Encode(&results[k]); err != nil {
			return err
		}
	}
	return nil
}
