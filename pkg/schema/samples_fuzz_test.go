package schema_test

import (
	"testing"

	"github.com/faultline/faultline/internal/testkit"
	"github.com/faultline/faultline/pkg/schema"
)

func FuzzDecodeSamples(f *testing.F) {
	value, err := filledSamples().Encode()
	testkit.Check(f, err)
	f.Add(value)
	f.Fuzz(func(t *testing.T, value []byte) {
		s, err := schema.DecodeSamples(value)
		for k := 0; err == nil && k < len(s.Record.Analogs); k++ {
			if len(s.Record.Analogs[k].Values) != len(s.Record.TimeS) {
				t.Errorf("channel %d has %d values for %d times", k, len(s.Record.Analogs[k].Values), len(s.Record.TimeS))
			}
		}
	})
}
