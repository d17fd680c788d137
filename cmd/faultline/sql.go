package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/faultline/faultline/internal/database"
	"github.com/faultline/faultline/internal/datadir"
	"github.com/faultline/faultline/internal/engine"
	"github.com/faultline/faultline/pkg/format/charset"
)

func newSQLCommand() *cobra.Command {
	var s settings
	var asJSON bool
	command := &cobra.Command{
		Use:     "sql --data DIR [--json] QUERY",
		Short:   "Ask ClickHouse about the stored faults",
		Long:    "Runs one read-only query, whether or not 'up' is running. SHOW TABLES lists the views.",
		Example: `  faultline sql --data data "SELECT line, time, section, section_km FROM faults ORDER BY time"`,
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if err := s.resolve(command); err != nil {
				return err
			}
			ctx, out := command.Context(), bufio.NewWriter(command.OutOrStdout())
			return withReader(ctx, &s, func(db database.Conn) error {
				write := writeQueryTable
				if asJSON {
					write = writeQueryJSON
				}
				return errors.Join(write(ctx, db, args[0], out), out.Flush())
			})
		},
	}
	s.declare(command, "data", "clickhouse")
	command.Flags().BoolVar(&asJSON, "json", false, "print one JSON object for each row")
	return command
}

func withReader(ctx context.Context, s *settings, read func(database.Conn) error) error {
	url := s.clickhouse
	if url == "" {
		if s.data == "" {
			return usageError(errors.New("give --data, or --clickhouse for your own server"))
		}
		dir, err := datadir.Open(s.data)
		if err != nil {
			return usageError(err)
		}
		clickhouse, err := engine.Visit(ctx, dir)
		if err != nil {
			return err
		}
		defer clickhouse.Close()
		url = clickhouse.ReaderURL
	}
	db, err := database.OpenReader(ctx, url)
	if err != nil {
		return err
	}
	defer db.Close()
	return read(db)
}

func writeQueryJSON(ctx context.Context, db database.Conn, query string, out io.Writer) error {
	encoder := json.NewEncoder(out)
	_, err := database.Each(ctx, db, query, func(row database.Row) error { return encoder.Encode(row) })
	return err
}

func writeQueryTable(ctx context.Context, db database.Conn, query string, out io.Writer) error {
	var rows [][]any
	names, err := database.Each(ctx, db, query, func(row database.Row) error {
		rows = append(rows, row.Values)
		return nil
	})
	if err != nil {
		return err
	}
	return writeTable(out, names, rows)
}

func writeTable(out io.Writer, names []string, rows [][]any) error {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	writeRow := func(cells []string) {
		for i, cell := range cells {
			cells[i] = charset.Printable(cell)
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	writeRow(names)
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, value := range row {
			cells[i] = cellOf(value)
		}
		writeRow(cells)
	}
	return table.Flush()
}

func cellOf(value any) string {
	switch value := value.(type) {
	case nil:
		return "NULL"
	case string:
		return value
	}
	text, _ := json.Marshal(value) // a row's values always marshal
	return string(text)
}
