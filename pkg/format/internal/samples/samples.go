// Package samples fills a record's channels row by row.
package samples

import (
	"math"

	"github.com/faultline/faultline/pkg/core/waveform"
)

// Allocate gives TimeS and every analog channel this many rows.
func Allocate(r *waveform.Record, rows int) {
	r.TimeS = make([]float64, rows)
	block := make([]float32, rows*len(r.Analogs))
	for i := range r.Analogs {
		r.Analogs[i].Values = block[i*rows : (i+1)*rows : (i+1)*rows]
	}
}

// Keep cuts the record down to its first rows.
func Keep(r *waveform.Record, rows int) {
	r.TimeS = r.TimeS[:rows]
	for i := range r.Analogs {
		r.Analogs[i].Values = r.Analogs[i].Values[:rows]
	}
	for i := range r.Statuses {
		s := &r.Statuses[i]
		for len(s.Toggles) > 0 && s.Toggles[len(s.Toggles)-1] >= rows {
			s.Toggles = s.Toggles[:len(s.Toggles)-1]
		}
	}
}

// MarkMissing blanks a row in every analog channel.
func MarkMissing(r *waveform.Record, row int) {
	for i := range r.Analogs {
		r.Analogs[i].Values[row] = float32(math.NaN())
	}
}

// Narrow gives a value as records hold it: NaN for anything that a float32 cannot hold.
func Narrow(value float64) float32 {
	if math.Abs(value) > math.MaxFloat32 {
		return float32(math.NaN())
	}
	return float32(value)
}
