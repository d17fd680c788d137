package sink

import (
	"context"
	"slices"
	"strings"

	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/internal/database"
)

// Stages describes the sink's reading, for those who watch it. With no database to ask which group is its own,
// it gives that of the newest database that the log has known, if any.
func Stages(ctx context.Context, db database.Conn, log *bus.Log) ([]bus.Consumer, error) {
	if db != nil {
		_, identity, err := readLedger(ctx, db)
		if err != nil {
			return nil, err
		}
		return []bus.Consumer{(&Service{identity: identity}).Consumer()}, nil
	}
	stage := new(Service).Consumer()
	groups, err := log.Groups(ctx, strings.TrimSuffix(stage.Group, "0"))
	if len(groups) == 0 {
		return nil, err
	}
	stage.Group = slices.Max(groups) // an identity is a time
	return []bus.Consumer{stage}, nil
}
