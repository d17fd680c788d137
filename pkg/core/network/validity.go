package network

import "time"

// Covers reports whether this version of the line is the one that stood at a time.
func (l *Line) Covers(at time.Time) bool {
	return (l.ValidFrom.IsZero() || !at.Before(l.ValidFrom)) && (l.ValidUntil.IsZero() || at.Before(l.ValidUntil))
}

// LineAt returns the line with that id as it was at a time, or nil.
func (n *Network) LineAt(id string, at time.Time) *Line {
	for _, line := range n.Lines {
		if line.ID == id && line.Covers(at) {
			return line
		}
	}
	return nil
}
