package schema

import (
	"errors"
	"fmt"
	"reflect"
	"sync"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/faultline/faultline/pkg/core/phasor"
)

// Phasors is what one terminal saw in one record. It travels as an Arrow IPC stream with a row for each shot.
// A live record is located at once. Any other waits for a message without observations, which asks for that.
type Phasors struct {
	Line     string `json:"line"`
	RecordID string `json:"record_id"`
	Provenance
	Origin       Origin               `json:"origin"`
	RelayKm      *float64             `json:"relay_km,omitempty"` // the distance that the device itself reported
	Observations []phasor.Observation `json:"-"`
}

var observationColumns = sync.OnceValue(func() codec { return codecOf(reflect.TypeFor[phasor.Observation]()) })

// Encode returns the message's value.
func (p Phasors) Encode() ([]byte, error) {
	columns := observationColumns()
	rowType := columns.dataType.(*arrow.StructType)
	schema, err := streamSchema(rowType.Fields(), p)
	if err != nil {
		return nil, err
	}
	rows := array.NewStructBuilder(heap, rowType)
	for i := range p.Observations {
		columns.write(rows, reflect.ValueOf(&p.Observations[i]).Elem())
	}
	return writeStream(array.RecordFromStructArray(rows.NewStructArray(), schema))
}

// DecodePhasors reads a message's value.
func DecodePhasors(value []byte) (Phasors, error) {
	var p Phasors
	err := readStream(value, &p, func(batch arrow.Record) error {
		rows := array.RecordToStructArray(batch)
		for i := range rows.Len() {
			var o phasor.Observation
			observationColumns().read(rows, i, reflect.ValueOf(&o).Elem())
			p.Observations = append(p.Observations, o)
		}
		return nil
	})
	if err != nil {
		return Phasors{}, err
	}
	if p.Line == "" || p.RecordID == "" || p.Run < 1 {
		return Phasors{}, errors.New("the metadata needs line, record_id and run")
	}
	for i := range p.Observations {
		if o := &p.Observations[i]; o.Line != p.Line || o.RecordID != p.RecordID || o.Terminal != p.Observations[0].Terminal {
			return Phasors{}, fmt.Errorf("row %d is of another line, record or terminal", i)
		}
	}
	return p, nil
}
