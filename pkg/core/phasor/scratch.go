package phasor

import "sync"

// scratch is the memory that reading one record needs and that no observation keeps.
type scratch struct {
	samples arena[float32]
	sums    arena[float64]
}

var spareScratch = sync.Pool{New: func() any { return new(scratch) }}

func (s *scratch) release() {
	s.samples.used, s.sums.used = 0, 0
	spareScratch.Put(s)
}

// arena hands out parts of one block. What does not fit there, as in a record of many seconds, is allocated.
type arena[T any] struct {
	block []T
	used  int
}

const arenaLength = 1 << 16

// take returns count elements of any value.
func (a *arena[T]) take(count int) []T {
	if a.used+count > arenaLength {
		return make([]T, count)
	}
	if a.block == nil {
		a.block = make([]T, arenaLength)
	}
	a.used += count
	return a.block[a.used-count : a.used : a.used]
}
