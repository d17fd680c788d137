package database

import (
	"errors"
	"slices"

	"github.com/ClickHouse/clickhouse-go/v2"
)

// ClickHouse's error codes.
const (
	unknownTable         = 60
	unknownDatabase      = 81
	timeoutExceeded      = 159
	unknownUser          = 192
	wrongPassword        = 193
	requiredPassword     = 194
	tooManyQueries       = 202
	noKeeper             = 225
	outOfMemory          = 241
	tableReadOnly        = 242
	noSpace              = 243
	tooFewReplicas       = 285
	unknownInsertStatus  = 319
	queryCancelled       = 394
	authenticationFailed = 516
	replicaBehind        = 529
	keeperFailure        = 999
)

func hasCode(err error, codes ...int32) bool {
	failure, ok := errors.AsType[*clickhouse.Exception](err)
	return ok && slices.Contains(codes, failure.Code)
}

// Unmade says whether a query failed because the sink has yet to make the database or its tables.
func Unmade(err error) bool { return hasCode(err, unknownDatabase, unknownTable) }

// Busy says whether ClickHouse gave an answer that may be different later.
func Busy(err error) bool {
	return hasCode(err, timeoutExceeded, tooManyQueries, noKeeper, outOfMemory, tableReadOnly, noSpace, tooFewReplicas,
		unknownInsertStatus, queryCancelled, replicaBehind, keeperFailure)
}

// LoginRefused says whether ClickHouse would not take the user or the password.
func LoginRefused(err error) bool {
	return hasCode(err, authenticationFailed, unknownUser, wrongPassword, requiredPassword)
}
