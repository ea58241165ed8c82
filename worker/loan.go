package worker

import (
	"context"
	"runtime"
)

// Borrow lends the threads that are idle or only look for designs, to one slice at a time.
func (s *slice) Borrow(most int) (threads int, giveBack func()) {
	w := s.job.worker
	threads = min(most, min(w.Threads, runtime.GOMAXPROCS(0))-int(w.searching.Load()))
	if threads <= 0 || !s.Hungry() {
		return 0, func() {}
	}
	returned := make(chan struct{})
	if !w.loan.CompareAndSwap(nil, &loan{threads, returned}) {
		return 0, func() {}
	}
	return threads, func() {
		w.loan.Store(nil)
		close(returned)
	}
}

type loan struct {
	threads  int
	returned chan struct{}
}

// yielding is the context of a design-only task. Heuristics ask for its error between their moves, and that waits
// while the thread is on loan.
type yielding struct {
	context.Context
	worker *worker
	thread int
}

func (y yielding) Err() error {
	// The threads with a subtree may be any, so a loan of n is covered by the first n and as many as those.
	if l := y.worker.loan.Load(); l != nil && y.thread < l.threads+int(y.worker.searching.Load()) {
		select {
		case <-l.returned:
		case <-y.Done():
		}
	}
	return y.Context.Err()
}
