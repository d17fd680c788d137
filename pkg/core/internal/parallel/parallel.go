// Package parallel spreads independent work over the processors.
package parallel

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Each calls work for each k below count. A panic is raised again in the caller, where a service can recover it.
// The caller is one of the workers, so that a single piece of work starts no goroutine.
func Each(count int, work func(k int)) {
	var taken atomic.Int64
	worker := func() (err error) {
		defer func() {
			if cause := recover(); cause != nil {
				err = fmt.Errorf("%v\n%s", cause, debug.Stack())
			}
		}()
		for k := int(taken.Add(1)); k <= count; k = int(taken.Add(1)) {
			work(k - 1)
		}
		return nil
	}
	var others errgroup.Group
	for range min(count, runtime.GOMAXPROCS(0)) - 1 {
		others.Go(worker)
	}
	if err := cmp.Or(worker(), others.Wait()); err != nil {
		panic(err)
	}
}
