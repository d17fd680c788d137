package netlog

import (
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/faultline/faultline/internal/bus"
	"github.com/faultline/faultline/internal/version"
	"github.com/faultline/faultline/pkg/core/network"
	"github.com/faultline/faultline/pkg/schema"
)

// History is the current network, with what must be remembered of the earlier ones. It never changes.
type History struct {
	// Network is the newest version. It has no lines until one is published.
	Network *network.Network
	// Provenance describes results worked out under it.
	Provenance schema.Provenance

	began  time.Time // when the first version was published
	data   []byte
	lines  map[string]Line
	former *network.Network // just the terminals that lines have had and lost
}

// Line is the newest version of a line.
type Line struct {
	*network.Line
	// Since is the generation that gave the line this form. Observations from before it are void.
	Since int

	fingerprint string
}

// LogID tells this log from any other, whose offsets mean other things. It is settled by the first version.
func (h *History) LogID() string { return h.began.Format("20060102T150405.000000000") }

// Line finds a line, even one that later files have left out.
func (h *History) Line(id string) (Line, bool) {
	line, ok := h.lines[id]
	return line, ok
}

// Lines yields every line that there has been.
func (h *History) Lines() iter.Seq[Line] { return maps.Values(h.lines) }

// FormerLines returns the lines on which a record matches a terminal that has since been changed or removed.
func (h *History) FormerLines(station, device string, names []string) []*network.Line {
	var ids []string
	for _, match := range h.former.Match(station, device, names) {
		ids = append(ids, match.Line.ID)
	}
	slices.Sort(ids)
	var lines []*network.Line
	for _, id := range slices.Compact(ids) {
		if line := h.Network.Line(id); line != nil {
			lines = append(lines, line)
		}
	}
	return lines
}

// with returns the history that follows from one more version.
func (h *History) with(m bus.Message) (*History, error) {
	message, parsed, err := Parse(m)
	if err != nil {
		return nil, err
	}
	next := &History{
		Network:    parsed,
		Provenance: schema.Provenance{Generation: Generation(m), NetworkVersion: message.Version(), ProgramVersion: version.String()},
		began:      h.began,
		data:       message.Data,
		lines:      maps.Clone(h.lines),
		former:     &network.Network{Lines: slices.Clip(h.former.Lines)},
	}
	if next.began.IsZero() {
		next.began = message.Published
	}
	present := map[string]bool{}
	for _, line := range h.Network.Lines {
		present[line.ID] = true
	}
	for _, line := range parsed.Lines {
		current := Line{Line: line, Since: Generation(m)}
		if current.fingerprint, err = fingerprint(line); err != nil {
			return nil, err
		}
		// A line that comes back counts as changed: records may have arrived while it was away.
		if old, known := h.lines[line.ID]; present[line.ID] && old.fingerprint == current.fingerprint {
			current.Since = old.Since
		} else if known {
			next.rememberLost(old.Line, line)
		}
		next.lines[line.ID] = current
	}
	next.former = network.New(next.former.Lines)
	return next, nil
}

func (h *History) rememberLost(old, current *network.Line) {
	lost := slices.DeleteFunc(slices.Clone(old.Terminals), func(was network.Terminal) bool {
		return slices.ContainsFunc(current.Terminals, func(is network.Terminal) bool {
			return was.Station == is.Station && was.Device == is.Device && was.Files == is.Files
		})
	})
	if len(lost) > 0 {
		h.former.Lines = append(h.former.Lines, &network.Line{ID: old.ID, Terminals: lost})
	}
}
