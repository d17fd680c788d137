package main

import (
	"slices"

	"github.com/spf13/cobra"
)

func newUpCommand() *cobra.Command {
	var s settings
	command := &cobra.Command{
		Use:   "up --data DIR --network FILE",
		Short: "Keep the pipeline running, with the console and the HTTP API",
		Long: `Runs all the services until SIGTERM or Ctrl-C. Records come by upload, or from folders, relays and PMUs.
The tokens are FAULTLINE_TOKEN and, for reading only, FAULTLINE_READ_TOKEN, or else are made at first start in DIR/secrets.`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if err := s.resolveWhole(command); err != nil {
				return err
			}
			return serveUntilSignal(command.Context(), &s, slices.Concat([]starter{startAlert}, recordsWay, []starter{startWeb})...)
		},
	}
	s.declare(command, "data", "network", "listen", "tls-cert", "tls-key", "max-upload-mb", "watch", "sources", "metrics", "kafka", "clickhouse", "partitions")
	s.declareAnalyst(command)
	s.declare(command, slices.Concat(alertFlags, logFlags)...)
	return command
}
