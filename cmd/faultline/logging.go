package main

import (
	"context"
	"errors"
	"log"
	"log/slog"
	"os"
	"strings"

	"github.com/spf13/cobra"
)

var logFlags = []string{"log-format", "log-level"}

type logSettings struct{ format, level string }

func (l *logSettings) declare(command *cobra.Command, name string) {
	if name == "log-format" {
		command.Flags().StringVar(&l.format, name, "text", "the `form` of the log on standard error: text or json")
	} else {
		command.Flags().StringVar(&l.level, name, "info", "the least `level` that is logged: debug, info, warn or error")
	}
}

// apply sets the log up for a command that has the flags.
func (l *logSettings) apply(command *cobra.Command) error {
	if command.Flags().Lookup("log-format") == nil {
		return nil
	}
	var level slog.Level
	if level.UnmarshalText([]byte(l.level)) != nil {
		return errors.New("--log-level must be debug, info, warn or error")
	}
	switch l.format {
	case "text":
		flags := log.Flags()
		slog.SetLogLoggerLevel(level)
		slog.SetDefault(slog.New(signed{slog.Default().Handler(), command.Name()}))
		// The default handler writes through package log, which SetDefault has just pointed back at it.
		log.SetOutput(os.Stderr)
		log.SetFlags(flags)
	case "json":
		handler := slog.NewJSONHandler(os.Stderr, &slog.HandlerOptions{Level: level, ReplaceAttr: spellDuration})
		slog.SetDefault(slog.New(signed{handler, command.Name()}))
		command.Root().SetErr(remarks{})
	default:
		return errors.New("--log-format must be text or json")
	}
	return nil
}

// spellDuration gives a duration its unit, where JSON would have bare nanoseconds.
func spellDuration(_ []string, a slog.Attr) slog.Attr {
	if a.Value.Kind() == slog.KindDuration {
		return slog.String(a.Key, a.Value.String())
	}
	return a
}

// signed ends each line with the service's name, unless it has one.
type signed struct {
	slog.Handler
	service string
}

func (s signed) Handle(ctx context.Context, record slog.Record) error {
	unsigned := true
	record.Attrs(func(a slog.Attr) bool {
		unsigned = a.Key != "service"
		return unsigned
	})
	if unsigned {
		record = record.Clone()
		record.AddAttrs(slog.String("service", s.service))
	}
	return s.Handler.Handle(ctx, record)
}

func (s signed) WithAttrs(attrs []slog.Attr) slog.Handler {
	return signed{s.Handler.WithAttrs(attrs), s.service}
}

// remarks logs what a command would print beside its log: notes, and the error that ends it.
type remarks struct{}

func (remarks) Write(text []byte) (int, error) {
	line := strings.TrimSpace(string(text))
	if failure, ok := strings.CutPrefix(line, "faultline: "); ok {
		slog.Error("stopped", "error", failure)
	} else {
		slog.Warn(strings.TrimPrefix(line, "note: "))
	}
	return len(text), nil
}
