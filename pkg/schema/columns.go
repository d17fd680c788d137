package schema

import (
	"reflect"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
)

// codec carries a Go type in an Arrow column. Deriving it from the type means that a new field cannot be forgotten.
// Its functions panic on a column of another type, which readStream reports.
type codec struct {
	dataType arrow.DataType
	write    func(column array.Builder, value reflect.Value)
	read     func(column arrow.Array, row int, value reflect.Value)
}

// instant holds any time exactly. Arrow's nanosecond stamps end in 2262, and a relay's clock may say anything.
type instant struct{ UnixS, Nanos int64 }

type complexParts struct{ Re, Im float64 }

func codecOf(t reflect.Type) codec {
	if t == reflect.TypeFor[time.Time]() {
		return via(func(t time.Time) instant { return instant{t.Unix(), int64(t.Nanosecond())} },
			func(i instant) time.Time { return time.Unix(i.UnixS, i.Nanos).UTC() })
	}
	switch t.Kind() {
	case reflect.Bool:
		return scalar(arrow.FixedWidthTypes.Boolean, reflect.Value.Bool, reflect.Value.SetBool)
	case reflect.Int, reflect.Int8, reflect.Int16, reflect.Int32, reflect.Int64:
		return scalar(arrow.PrimitiveTypes.Int64, reflect.Value.Int, reflect.Value.SetInt)
	case reflect.Uint, reflect.Uint8, reflect.Uint16, reflect.Uint32, reflect.Uint64:
		return scalar(arrow.PrimitiveTypes.Uint64, reflect.Value.Uint, reflect.Value.SetUint)
	case reflect.Float32:
		return scalar(arrow.PrimitiveTypes.Float32, func(v reflect.Value) float32 { return float32(v.Float()) },
			func(v reflect.Value, x float32) { v.SetFloat(float64(x)) })
	case reflect.Float64:
		return scalar(arrow.PrimitiveTypes.Float64, reflect.Value.Float, reflect.Value.SetFloat)
	case reflect.String:
		return scalar(arrow.BinaryTypes.String, reflect.Value.String,
			func(v reflect.Value, s string) { v.SetString(strings.Clone(s)) })
	case reflect.Complex128:
		return via(func(c complex128) complexParts { return complexParts{real(c), imag(c)} },
			func(p complexParts) complex128 { return complex(p.Re, p.Im) })
	case reflect.Slice, reflect.Array:
		return listCodec(t)
	case reflect.Struct:
		return structCodec(t)
	default:
		panic("schema: no Arrow column for " + t.String())
	}
}

func scalar[T any](dataType arrow.DataType, get func(reflect.Value) T, set func(reflect.Value, T)) codec {
	return codec{
		dataType,
		func(column array.Builder, v reflect.Value) { column.(interface{ Append(T) }).Append(get(v)) },
		func(column arrow.Array, row int, v reflect.Value) {
			set(v, column.(interface{ Value(int) T }).Value(row))
		},
	}
}

// via carries a T as a Stored.
func via[T, Stored any](store func(T) Stored, restore func(Stored) T) codec {
	inner := codecOf(reflect.TypeFor[Stored]())
	return codec{
		inner.dataType,
		func(column array.Builder, v reflect.Value) {
			inner.write(column, reflect.ValueOf(store(v.Interface().(T))))
		},
		func(column arrow.Array, row int, v reflect.Value) {
			var stored Stored
			inner.read(column, row, reflect.ValueOf(&stored).Elem())
			v.Set(reflect.ValueOf(restore(stored)))
		},
	}
}

// listCodec carries slices and arrays. An empty slice comes back as nil. Samples move in bulk.
func listCodec(t reflect.Type) codec {
	item, samples := codecOf(t.Elem()), t == reflect.TypeFor[[]float32]()
	write := func(column array.Builder, v reflect.Value) {
		list := column.(*array.ListBuilder)
		list.Append(true)
		if samples {
			list.ValueBuilder().(*array.Float32Builder).AppendValues(v.Interface().([]float32), nil)
			return
		}
		for i := range v.Len() {
			item.write(list.ValueBuilder(), v.Index(i))
		}
	}
	read := func(column arrow.Array, row int, v reflect.Value) {
		list := column.(*array.List)
		from, to := list.ValueOffsets(row)
		switch {
		case to > int64(list.ListValues().Len()):
			panic("a list runs past its values")
		case from == to:
			return
		case samples:
			v.Set(reflect.ValueOf(slices.Clip(list.ListValues().(*array.Float32).Float32Values()[from:to])))
			return
		case t.Kind() == reflect.Slice:
			v.Set(reflect.MakeSlice(t, int(to-from), int(to-from)))
		}
		for i := range int(to - from) {
			item.read(list.ListValues(), int(from)+i, v.Index(i))
		}
	}
	return codec{arrow.ListOf(item.dataType), write, read}
}

// structCodec finds fields by name, so that streams written before or after a field was added can be read.
func structCodec(t reflect.Type) codec {
	var fields []arrow.Field
	var codecs []codec
	for field := range t.Fields() {
		c := codecOf(field.Type)
		codecs = append(codecs, c)
		fields = append(fields, arrow.Field{Name: columnName(field.Name), Type: c.dataType})
	}
	write := func(column array.Builder, v reflect.Value) {
		parent := column.(*array.StructBuilder)
		parent.Append(true)
		for i, c := range codecs {
			c.write(parent.FieldBuilder(i), v.Field(i))
		}
	}
	read := func(column arrow.Array, row int, v reflect.Value) {
		parent := column.(*array.Struct)
		for i, c := range codecs {
			if at, ok := parent.DataType().(*arrow.StructType).FieldIdx(fields[i].Name); ok {
				c.read(parent.Field(at), row, v.Field(i))
			}
		}
	}
	return codec{arrow.StructOf(fields...), write, read}
}

var wordBorder = regexp.MustCompile(`([a-z0-9])([A-Z])|([A-Z])([A-Z][a-z])`)

// columnName turns SampleRateHz into sample_rate_hz.
func columnName(field string) string {
	return strings.ToLower(wordBorder.ReplaceAllString(field, "${1}${3}_${2}${4}"))
}
