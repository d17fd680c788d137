package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/faultline/faultline/internal/broker"
	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/internal/database"
	"github.com/faultline/faultline/internal/datadir"
	"github.com/faultline/faultline/internal/engine"
	"github.com/faultline/faultline/internal/netlog"
)

// The process that runs the embedded broker tells others its address. Only `up` stays to do the work that a guest
// causes. Any other offers it in the second file, to those who only read.
const addressFile, briefAddressFile = "broker-address", "broker-address-brief"

// storeFlags name a log and its database.
var storeFlags = []string{"data", "kafka", "clickhouse"}

// resolveVisit is resolve for a command that works on what is stored already.
func (s *settings) resolveVisit(command *cobra.Command) error {
	if err := s.resolve(command); err != nil {
		return err
	}
	s.visiting = true
	switch {
	case s.data == "" && s.kafka == "":
		return usageError(errors.New("give --data, or --kafka for your own servers"))
	case command.Flags().Lookup("clickhouse") != nil && (s.kafka == "") != (s.clickhouse == ""):
		return usageError(errors.New("give both --kafka and --clickhouse for your own servers, or neither for the embedded ones"))
	case s.kafka == "" && !s.mayCreate:
		if _, err := datadir.Open(s.data); err != nil {
			return usageError(err)
		}
	}
	return nil
}

// claimOrVisit makes a visiting command the guest of running services, unless it has a data folder to itself.
func (p *process) claimOrVisit() error {
	if p.kafka != "" && p.brokers.AsFound { // a reader needs no index
		p.guest = true
		return nil
	}
	err := p.claimFolder()
	if err == nil && p.dir != "" {
		return p.withdrawOffer() // left by a crash
	}
	if !p.visiting || err != nil && !errors.Is(err, datadir.ErrInUse) {
		return err
	}
	if _, unoffered := p.offeredAddress(); p.kafka == "" && unoffered != nil {
		return err
	}
	p.guest = true
	return nil
}

func (p *process) offerBroker() error {
	file := briefAddressFile
	if p.lasting {
		file = addressFile
	}
	p.onStop(func() { _ = p.withdrawOffer() })
	return os.WriteFile(p.dir.Path(file), []byte(p.broker.Config().Brokers[0]), 0o600)
}

func (p *process) withdrawOffer() error {
	return errors.Join(os.RemoveAll(p.dir.Path(addressFile)), os.RemoveAll(p.dir.Path(briefAddressFile)))
}

func (p *process) offeredAddress() (string, error) {
	address, err := os.ReadFile(p.dir.Path(addressFile))
	if err != nil && p.brokers.AsFound {
		address, err = os.ReadFile(p.dir.Path(briefAddressFile))
	}
	return string(address), err
}

// hostLasts says whether the data folder's holder is `up`.
func (p *process) hostLasts() bool {
	_, err := os.Stat(p.dir.Path(addressFile))
	return err == nil
}

func (p *process) visitEmbedded() (bus.Config, error) {
	clickhouse, err := engine.Visit(p.ctx, p.dir)
	if err != nil {
		return bus.Config{}, err
	}
	p.onStop(clickhouse.Close)
	p.readerURL = clickhouse.ReaderURL
	address, addressErr := p.offeredAddress()
	password, err := p.dir.Secret("broker")
	return broker.ConfigAt(address, password), errors.Join(addressErr, err)
}

// withServices calls work with the services running, whether in this process or in another.
func withServices(ctx context.Context, s settings, work func(*process, database.Conn) error) error {
	s.network = "" // whether that becomes current is for work to say
	return withProcess(ctx, &s, runPatience, func(p *process) error {
		db, err := p.startWay()
		if err != nil {
			return err
		}
		return work(p, db)
	})
}

// history returns the runs, of which there must be one.
func (p *process) history() (*netlog.History, error) {
	history, err := p.networks.Latest(p.ctx)
	if err == nil && history.Current() == nil {
		err = usageError(errors.New("no network is stored yet: 'faultline run' or 'faultline up' stores one"))
	}
	return history, err
}

// settle returns when ClickHouse has caught up: for a guest, when the query gives true.
func (p *process) settle(db database.Conn, query string, args ...any) error {
	if !p.guest {
		return p.drain()
	}
	defer time.AfterFunc(10*time.Second, func() { slog.Info("all is on the log; waiting for the sink to store it") }).Stop()
	for {
		var done bool
		if err := db.QueryRow(p.ctx, query, args...).Scan(&done); err != nil {
			return fmt.Errorf("wait for the sink: %w", err)
		} else if done {
			return nil
		}
		if err := p.pause(50 * time.Millisecond); err != nil {
			return err
		}
	}
}

func (p *process) pause(length time.Duration) error {
	select {
	case <-p.ctx.Done():
		return p.ctx.Err()
	case <-time.After(length):
		return nil
	}
}
