package cover

import (
	"math/bits"
	"slices"
)

const (
	// noise is the value below which a site counts as absent.
	noise = 1e-7
	// minViolation is well above the LP's tolerance, so that a row which the LP has is never found again.
	minViolation = 1e-5
)

// siteFlow is a maximum flow through sites with capacities, between which stretches have none. Sites are numbered
// within the support of a fractional point. That graph is dense, so its searches work on whole words.
type siteFlow struct {
	// next holds, by site, the sites within its reach.
	next     []set
	capacity []float64

	through []float64
	// feeds lists, by site, the flows that come to it from other sites.
	feeds [][]feed
	// entered and left are the sites that the last search reached before and behind their capacity.
	entered, left set
	// enteredFrom and leftFrom hold the site that the search came from: itself across its capacity, or start.
	enteredFrom, leftFrom []int32
	queue                 []int32
	work                  int64
}

type feed struct {
	from   int32
	amount float64
}

const start = -1

func (f *siteFlow) resize(sites int) {
	f.through, f.feeds = slices.Grow(f.through[:0], sites)[:sites], slices.Grow(f.feeds[:0], sites)[:sites]
	f.enteredFrom, f.leftFrom = make([]int32, sites), make([]int32, sites)
	f.entered, f.left = newSet(sites), newSet(sites)
}

// isThin reports whether less than a unit flows from the first sites to the last ones. If so, f.left holds
// the sites before a minimum cut.
func (f *siteFlow) isThin(first, last set) bool {
	var value float64
	clear(f.through)
	for w, word := range first {
		for both := word & last[w]; both != 0; both &= both - 1 {
			i := w<<6 + bits.TrailingZeros64(both)
			f.through[i], value = f.capacity[i], value+f.capacity[i]
		}
	}
	if f.work += 20 + int64(len(f.through)); value >= 1-minViolation {
		return false
	}
	for i := range f.feeds {
		f.feeds[i] = f.feeds[i][:0]
	}
	for value < 1-minViolation {
		end, found := f.search(first, last)
		if !found {
			return true
		}
		amount := f.retrace(end, 0)
		f.retrace(end, amount)
		value += amount
	}
	return false
}

// search looks for an augmenting path, breadth first, and returns its last site.
func (f *siteFlow) search(first, last set) (end int32, found bool) {
	clear(f.entered)
	clear(f.left)
	f.queue = f.queue[:0]
	f.enter(first, start)
	leave := func(i, from int32) bool {
		if f.left.has(int(i)) {
			return false
		}
		f.left.add(int(i))
		if f.leftFrom[i] = from; last.has(int(i)) {
			return true
		}
		if f.through[i] > noise && !f.entered.has(int(i)) {
			f.entered.add(int(i))
			f.enteredFrom[i], f.queue = i, append(f.queue, i)
		}
		f.enter(f.next[i], i)
		return false
	}
	for at := 0; at < len(f.queue); at++ { //nolint:intrange // the queue grows
		i := f.queue[at]
		if f.work += 15; f.capacity[i]-f.through[i] > noise && leave(i, i) {
			return i, true
		}
		for _, feed := range f.feeds[i] {
			if feed.amount > noise && leave(feed.from, i) {
				return feed.from, true
			}
		}
	}
	return 0, false
}

func (f *siteFlow) enter(sites set, from int32) {
	for w, word := range sites {
		fresh := word &^ f.entered[w]
		for f.entered[w] |= fresh; fresh != 0; fresh &= fresh - 1 {
			i := int32(w<<6 + bits.TrailingZeros64(fresh))
			f.enteredFrom[i], f.queue = from, append(f.queue, i)
		}
	}
}

// retrace sends an amount along the path that search found, and returns the most that the path could take before.
func (f *siteFlow) retrace(end int32, amount float64) float64 {
	room := 1.0
	for i := end; i != start; {
		j := f.leftFrom[i]
		if j == i {
			room, f.through[i] = min(room, f.capacity[i]-f.through[i]), f.through[i]+amount
		} else {
			flow := f.feed(i, j)
			room, *flow = min(room, *flow), *flow-amount
		}
		if i = f.enteredFrom[j]; i == j {
			room, f.through[j] = min(room, f.through[j]), f.through[j]-amount
		} else if i != start {
			*f.feed(i, j) += amount
		}
	}
	return room
}

func (f *siteFlow) feed(from, to int32) *float64 {
	at := slices.IndexFunc(f.feeds[to], func(other feed) bool { return other.from == from })
	if at < 0 {
		at, f.feeds[to] = len(f.feeds[to]), append(f.feeds[to], feed{from: from})
	}
	return &f.feeds[to][at].amount
}
