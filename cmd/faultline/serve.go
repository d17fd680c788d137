package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/faultline/faultline/pkg/format/charset"
)

func newServeCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "serve NAME",
		Short: "Run one service against your own Kafka and ClickHouse",
		RunE: func(_ *cobra.Command, args []string) error {
			const cure = "name one of ingest, phasor, locate, sink, alert and web"
			if len(args) > 0 {
				return usageError(fmt.Errorf("there is no service '%s': %s", charset.Printable(args[0]), cure))
			}
			return usageError(errors.New(cure))
		},
	}
	command.AddCommand(
		newServiceCommand("ingest", "Read delivered files, publish the network file and collect from sources", startIngest, nil, "network", "watch", "sources", "data"),
		newServiceCommand("phasor", "Turn samples into phasors", startPhasor, nil),
		newServiceCommand("locate", "Locate and revise faults", startLocate, []string{"data"}),
		newServiceCommand("sink", "Store results in ClickHouse", startSink, []string{"clickhouse"}),
		newServiceCommand("web", "Serve the console and the HTTP API", startWeb, []string{"clickhouse"}, "listen", "tls-cert", "tls-key", "max-upload-mb", "data"),
		newServiceCommand("alert", "Tell crews and programs of new faults", startAlertAlone, nil, alertFlags...),
	)
	return command
}

func newServiceCommand(name, summary string, start starter, required []string, optional ...string) *cobra.Command {
	var s settings
	required = append(required, "kafka")
	command := &cobra.Command{
		Use:   name,
		Short: summary,
		Args:  cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if err := s.resolve(command, required...); err != nil {
				return err
			}
			if len(s.sourceList) > 0 && s.data == "" {
				return usageError(errors.New("--watch and --sources need --data, to note which files have been taken"))
			}
			return serveUntilSignal(command.Context(), &s, start)
		},
	}
	s.declare(command, slices.Concat(optional, required, logFlags, []string{"partitions", "metrics"})...)
	return command
}
