package main

import (
	"slices"

	"github.com/spf13/cobra"
)

func newUpCommand() *cobra.Command {
	var s settings
	command := &cobra.Command{
		Use:   "up --data DIR --network FILE",
		Short: "Keep the pipeline running, with an HTTP API and a watched folder",
		Long: `Runs all the services until SIGTERM or Ctrl-C. Records come by upload, or from folders, relays and PMUs.
The API's token is FAULTLINE_TOKEN, or else is made at first start and kept in DIR/secrets/token.`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if err := s.resolveWhole(command); err != nil {
				return err
			}
			return serveUntilSignal(command.Context(), &s, append(slices.Clip(recordsWay), startWeb)...)
		},
	}
	s.declare(command, "data", "network", "listen", "watch", "sources", "metrics", "kafka", "clickhouse", "partitions")
	return command
}
