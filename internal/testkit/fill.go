package testkit

import (
	"fmt"
	"reflect"
	"time"
)

// Filled returns a T in which every field, at any depth, has a value of its own that is not zero.
// Slices and maps have two items. A field that is added later is filled too, so a test of it cannot go stale.
func Filled[T any]() T {
	var value T
	fill(reflect.ValueOf(&value).Elem(), new(int64))
	return value
}

func fill(v reflect.Value, counter *int64) {
	*counter++
	n := *counter
	switch {
	case v.Type() == reflect.TypeFor[time.Time]():
		v.Set(reflect.ValueOf(time.Unix(1_700_000_000+n, 123_456_789).UTC()))
	case v.CanInt():
		v.SetInt(n%100 + 1)
	case v.CanUint():
		v.SetUint(uint64(n%100 + 1))
	case v.CanFloat():
		v.SetFloat(float64(n) + 1.0/3)
	case v.CanComplex():
		v.SetComplex(complex(float64(n)/7, -float64(n)/11))
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.Kind() == reflect.String:
		v.SetString(fmt.Sprintf("text 'ü' %d", n))
	default:
		fillParts(v, counter)
	}
}

func fillParts(v reflect.Value, counter *int64) {
	switch v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem(), counter)
	case reflect.Slice, reflect.Array:
		if v.Kind() == reflect.Slice {
			v.Set(reflect.MakeSlice(v.Type(), 2, 2))
		}
		for i := range v.Len() {
			fill(v.Index(i), counter)
		}
	case reflect.Map:
		v.Set(reflect.MakeMap(v.Type()))
		for range 2 {
			key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
			fill(key, counter)
			fill(value, counter)
			v.SetMapIndex(key, value)
		}
	case reflect.Struct:
		for field, value := range v.Fields() {
			if !field.IsExported() {
				panic(fmt.Sprintf("%s.%s is not exported, so no message can carry it", v.Type(), field.Name))
			}
			fill(value, counter)
		}
	default:
		panic("cannot fill a " + v.Type().String())
	}
}
