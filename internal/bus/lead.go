package bus

import "context"

// Lead runs work in one process of a group at a time: that which holds the topic's only partition. The context of
// work ends when the lead is lost, and work is called anew when it comes back.
func (l *Log) Lead(ctx context.Context, group, topic string, work func(context.Context) error) error {
	return l.Consume(ctx, Consumer{Group: group, Topics: []string{topic}, lead: work})
}
