// Package database connects to ClickHouse, and turns any query's rows into plain values.
package database

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/ClickHouse/clickhouse-go/v2"
	"github.com/ClickHouse/clickhouse-go/v2/lib/driver"
)

// Conn is a pool of connections to faultline's database.
type Conn = driver.Conn

func lacksDatabase(err error) bool {
	const unknownDatabase = 81 // ClickHouse's error code
	failure, ok := errors.AsType[*clickhouse.Exception](err)
	return ok && failure.Code == unknownDatabase
}

// OpenWriter connects to the database that the URL names, and creates it if need be.
func OpenWriter(ctx context.Context, url string) (Conn, error) {
	options, err := parse(url)
	if err != nil {
		return nil, err
	}
	// Offsets are committed after an insert, so it must be stored by then, not queued.
	options.Settings["async_insert"] = 0
	conn, err := connect(ctx, *options)
	if !lacksDatabase(err) {
		return conn, err
	}
	outside := *options
	outside.Auth.Database = ""
	if conn, err = connect(ctx, outside); err != nil {
		return nil, err
	}
	defer conn.Close()
	quoted := "`" + strings.NewReplacer(`\`, `\\`, "`", "\\`").Replace(options.Auth.Database) + "`"
	if err := conn.Exec(ctx, "CREATE DATABASE IF NOT EXISTS "+quoted); err != nil {
		return nil, fmt.Errorf("create database %s: %w", quoted, err)
	}
	return connect(ctx, *options)
}

// OpenReader connects so that no query can change anything, whatever the user's rights.
func OpenReader(ctx context.Context, url string) (Conn, error) {
	options, err := parse(url)
	if err != nil {
		return nil, err
	}
	conn, err := connect(ctx, *options)
	if lacksDatabase(err) {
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
	options.Settings["readonly"] = 2
	return connect(ctx, *options)
}

// CheckURL says whether a URL is of the right form.
func CheckURL(url string) error {
	_, err := parse(url)
	return err
}

func parse(url string) (*clickhouse.Options, error) {
	options, err := clickhouse.ParseDSN(url)
	if err != nil { // its text would show the password
		return nil, errors.New("ClickHouse's address must have the form clickhouse://USER:PASSWORD@HOST:9000/DATABASE")
	}
	options.Auth.Database = cmp.Or(options.Auth.Database, "faultline")
	options.MaxIdleConns = cmp.Or(options.MaxIdleConns, 16) // a connection for each partition that the sink reads
	return options, nil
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
