// Package database connects to ClickHouse, and turns any query's rows into plain values.
package database

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"strings"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
)

// Conn is a pool of connections to faultline's database.
type Conn = driver.Conn

// target is a database, and how to reach it.
type target struct {
	clickhouse.Options
	cluster string
}

// Option adds what a URL cannot say, or should not.
type Option func(*target)

// WithPassword replaces the URL's password, unless it is empty.
func WithPassword(password string) Option {
	return func(t *target) { t.Auth.Password = cmp.Or(password, t.Auth.Password) }
}

// WithTLS encrypts the connections, unless config is nil.
func WithTLS(config *tls.Config) Option {
	return func(t *target) {
		if config == nil {
			return
		}
		fromURL := cmp.Or(t.TLS, config)
		t.TLS = config.Clone()
		t.TLS.ServerName = fromURL.ServerName
	}
}

// OnCluster asks for a database of which each server of that cluster has a whole copy, unless the name is empty.
func OnCluster(name string) Option { return func(t *target) { t.cluster = name } }

// OpenWriter connects to the database that the URL names, and creates it if need be.
func OpenWriter(ctx context.Context, url string, options ...Option) (Conn, error) {
	t, err := parse(url, options...)
	if err != nil {
		return nil, err
	}
	// Offsets are committed after an insert, so it must be stored by then, not queued.
	t.Settings["async_insert"] = 0
	conn, err := connect(ctx, t.Options)
	if hasCode(err, unknownDatabase) {
		if err = t.create(ctx); err == nil {
			conn, err = connect(ctx, t.Options)
		}
	}
	if err != nil {
		return nil, err
	}
	replicated, err := Replicated(ctx, conn)
	if err == nil && !replicated && t.cluster == "" {
		return conn, nil
	}
	_ = conn.Close()
	if err != nil {
		return nil, err
	} else if !replicated {
		return nil, fmt.Errorf("the database %s is there already, and is not replicated: name a new one, which is then filled from the log", t.Auth.Database)
	}
	t.writeToMost()
	return connect(ctx, t.Options)
}

func (t *target) create(ctx context.Context) error {
	outside := t.Options
	outside.Auth.Database = ""
	conn, err := connect(ctx, outside)
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := conn.Exec(ctx, Creation(t.Auth.Database, t.cluster)); err != nil {
		return fmt.Errorf("create database %s: %w", t.Auth.Database, err)
	}
	return nil
}

// OpenReader connects so that no query can change anything, whatever the user's rights.
func OpenReader(ctx context.Context, url string, options ...Option) (Conn, error) {
	t, err := parse(url, options...)
	if err != nil {
		return nil, err
	}
	conn, err := connect(ctx, t.Options)
	if hasCode(err, unknownDatabase) {
		return nil, fmt.Errorf("%w: 'faultline run', 'up' or 'serve sink' makes it, and fills it from the log", err)
	} else if err != nil {
		return nil, err
	}
	// A user who is read-only already may not touch the setting.
	var readOnly bool
	if err := conn.QueryRow(ctx, "SELECT toBool(getSetting('readonly'))").Scan(&readOnly); err == nil && readOnly {
		return conn, nil
	}
	_ = conn.Close()
	t.Settings["readonly"] = 2
	return connect(ctx, t.Options)
}

// CheckURL says whether a URL is of the right form.
func CheckURL(url string) error {
	_, err := parse(url)
	return err
}

func parse(url string, options ...Option) (*target, error) {
	parsed, err := clickhouse.ParseDSN(url)
	// A password with / ? or # in it ends the address early, and the rest of it would be taken for a name, and shown.
	if at := strings.LastIndex(url, "@"); err != nil || strings.Count(url[:at+1], "/") > 2 || strings.ContainsAny(url[:at+1], "?#") {
		return nil, errors.New("ClickHouse's address must have the form clickhouse://USER:PASSWORD@HOST:9000/DATABASE, " +
			"with any punctuation in the password written as %XX") // the parser's own words would show the password
	}
	t := &target{Options: *parsed}
	t.Auth.Database = cmp.Or(t.Auth.Database, "faultline")
	t.MaxIdleConns = cmp.Or(t.MaxIdleConns, 16) // a connection for each partition that the sink reads
	for _, option := range options {
		option(t)
	}
	return t, nil
}

func connect(ctx context.Context, options clickhouse.Options) (Conn, error) {
	conn, err := clickhouse.Open(&options)
	if err == nil {
		if err = conn.Ping(ctx); err != nil {
			_ = conn.Close()
		}
	}
	if err != nil {
		return nil, fmt.Errorf("reach ClickHouse at %s: %w", strings.Join(options.Addr, ","), err)
	}
	return conn, nil
}
