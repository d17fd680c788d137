package shot

import (
	"fmt"
	"strings"

	"github.com/faultline/faultline/pkg/core/phasor"
)

// Device names the recorder behind an observation, for a message.
func Device(o *phasor.Observation) string {
	name := strings.TrimSpace(o.Station + " " + o.Device)
	if name == "" {
		return "Terminal " + o.Node
	}
	return fmt.Sprintf("Terminal %s (%s)", o.Node, name)
}

func (a *Analysis) warn(o *phasor.Observation, format string, args ...any) {
	a.Warnings = append(a.Warnings, Device(o)+": "+fmt.Sprintf(format, args...)+".")
}

// nameMistake warns of a mending, and of any other that fits about as well.
func (a *Analysis) nameMistake(trials []trial) {
	if trials[0].says == nil {
		return
	}
	a.Mended = true
	for k, t := range trials {
		if t.says == nil {
			continue
		}
		text := t.says(t.solution().LogGains[t.view])
		if k > 0 {
			cause, _, _ := strings.Cut(text, ";")
			text = "the records would also be explained by " + cause
		}
		a.warn(t.Views[t.view].Observation, "%s", text)
	}
}
