package engine

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"time"

	"github.com/faultline/faultline/internal/datadir"
)

const startTimeout = 5 * time.Minute // it loads every table's parts first

// launch runs the engine, or returns errBusy.
func launch(ctx context.Context, data datadir.Dir, analyst *Ports) (*Engine, error) {
	library, err := Library(ctx)
	if err != nil {
		return nil, err
	}
	e := &Engine{dir: data.Path("clickhouse"), analyst: analyst}
	if err := os.MkdirAll(e.dir, 0o700); err != nil {
		return nil, err
	}
	lock, err := lockForChild(e.path("engine.lock"))
	if err != nil {
		return nil, err
	}
	defer lock.Close()
	err = e.boot(ctx, data, library, lock)
	// On a full disk the engine reports a table as made though its definition was cut short, and then never starts again.
	if err != nil && strings.Contains(err.Error(), "Cannot parse definition from metadata file") {
		slog.Warn("the embedded ClickHouse's tables are damaged, and will be filled again from the log", "error", err)
		if err = e.discardTables(); err == nil {
			err = e.boot(ctx, data, library, lock)
		}
	}
	if err != nil {
		return nil, err
	}
	return e, nil
}

// discardTables renames them first, so that a crash leaves all or none.
func (e *Engine) discardTables() error {
	discarded := e.path("discarded")
	return errors.Join(os.RemoveAll(discarded), os.Rename(e.path("data"), discarded), os.RemoveAll(discarded))
}

func (e *Engine) boot(ctx context.Context, data datadir.Dir, library string, lock *os.File) error {
	if err := e.writeSettings(data); err != nil {
		return err
	}
	if err := e.spawn(library, lock); err != nil {
		return fmt.Errorf("start the embedded ClickHouse: %w", err)
	}
	err := e.awaitReady(ctx, data)
	if err != nil {
		e.Close()
	}
	return err
}

// spawn starts the child, which serves until its standard input closes, and so never outlives this process for long.
func (e *Engine) spawn(library string, lock *os.File) error {
	child, err := childCommand(library)
	if err != nil {
		return err
	}
	log, err := os.Create(e.path("engine.log"))
	if err != nil {
		return err
	}
	defer log.Close()
	child.Dir, child.Stderr, child.ExtraFiles = e.dir, log, []*os.File{lock}
	var lifeline io.Closer
	if lifeline, err = child.StdinPipe(); err != nil {
		return err
	}
	if err := child.Start(); err != nil {
		return err
	}
	e.Process, e.exited = child.Process, make(chan struct{})
	go func() {
		_ = child.Wait()
		e.ending = child.ProcessState
		close(e.exited)
	}()
	e.leave = func() {
		_ = lifeline.Close()
		kill := time.AfterFunc(guestTimeout, func() { _ = child.Process.Kill() })
		defer kill.Stop()
		<-e.exited
	}
	return nil
}

func (e *Engine) awaitReady(ctx context.Context, data datadir.Dir) error {
	deadline := time.After(startTimeout)
	for e.readAddress(data) != nil {
		if err := checkRoom(e.dir); err != nil { // it would run on, and never name its port
			return fmt.Errorf("start the embedded ClickHouse: %w", err)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-e.exited:
			return e.LastWords()
		case <-deadline:
			return fmt.Errorf("the embedded ClickHouse was not ready after %s: see %s", startTimeout, e.path("engine.log"))
		case <-time.After(pollInterval):
		}
	}
	return nil
}
