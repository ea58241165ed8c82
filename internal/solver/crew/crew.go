// Package crew shares loops of less than a millisecond among threads. Waking a goroutine takes too long for those,
// so the helpers spin, and a Crew must be dismissed as soon as its loops are over.
package crew

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// spinsPerYield is how often a waiting thread looks for news before it lets other goroutines run.
const spinsPerYield = 1 << 14

// Crew is its owner's thread, which is number 0, and some helpers.
type Crew struct {
	size      int
	loop      atomic.Pointer[loop]
	dismissed atomic.Bool
	helpers   sync.WaitGroup
}

type loop struct {
	body  func(thread, item int)
	taken []atomic.Bool
	left  atomic.Int64
	// failure describes a panic in the body.
	failure atomic.Pointer[string]
}

// Hire starts a Crew of so many threads.
func Hire(size int) *Crew {
	c := &Crew{size: size}
	for thread := 1; thread < size; thread++ {
		c.helpers.Go(func() { c.help(thread) })
	}
	return c
}

// Size returns the number of threads.
func (c *Crew) Size() int { return c.size }

// Dismiss stops the helpers.
func (c *Crew) Dismiss() {
	c.dismissed.Store(true)
	c.helpers.Wait()
}

// Each calls body once for each of so many items, and returns when all are done. It passes a panic on.
func (c *Crew) Each(items int, body func(thread, item int)) {
	l := &loop{body: body, taken: make([]atomic.Bool, items)}
	l.left.Store(int64(items))
	c.loop.Store(l)
	c.work(l, 0)
	spin(func() bool { return l.left.Load() == 0 })
	if failure := l.failure.Load(); failure != nil {
		panic(*failure)
	}
}

func (c *Crew) help(thread int) {
	for last := (*loop)(nil); ; {
		if spin(func() bool { return c.loop.Load() != last || c.dismissed.Load() }); c.dismissed.Load() {
			return
		}
		last = c.loop.Load()
		c.work(last, thread)
	}
}

// work takes the thread's own stretch of the items, whose memory is still in its cache, and then what the others
// have left, from the far end of theirs.
func (c *Crew) work(l *loop, thread int) {
	items := len(l.taken)
	first, end := thread*items/c.size, (thread+1)*items/c.size
	for item := first; item < end; item++ {
		l.try(thread, item)
	}
	for back := 1; back <= items-(end-first); back++ {
		l.try(thread, (first-back+items)%items)
	}
}

func (l *loop) try(thread, item int) {
	if l.taken[item].Load() || l.taken[item].Swap(true) {
		return
	}
	defer func() {
		if cause := recover(); cause != nil {
			l.failure.Store(new(fmt.Sprintf("%v\n%s", cause, debug.Stack())))
		}
		l.left.Add(-1)
	}()
	l.body(thread, item)
}

func spin(until func() bool) {
	for spins := 1; !until(); spins++ {
		if spins%spinsPerYield == 0 {
			runtime.Gosched()
		}
	}
}
