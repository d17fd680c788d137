// Package jsonvalue compares values by the JSON in which they are published.
package jsonvalue

import (
	"bytes"
	"encoding/json"
)

// Same reports whether two values have the same JSON. One that cannot be encoded is unlike any other.
func Same[T any](a, b T) bool {
	textA, errA := json.Marshal(a)
	textB, errB := json.Marshal(b)
	return errA == nil && errB == nil && bytes.Equal(textA, textB)
}
