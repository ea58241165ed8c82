package sharing

import (
	"relaynet/internal/network"
	"relaynet/internal/solver/crew"
	"relaynet/internal/solver/label"
)

const (
	// claimsPerThread is the least part of a domain that is worth a thread.
	claimsPerThread = 2000
	// stretchesPerThread is into how many stretches a loop over the accounts is cut. Those of the relays are dearer.
	stretchesPerThread = 4
)

// hand is the memory of one thread's searches.
type hand struct {
	walker *label.Walker
	path   label.Walk
	guide  label.Guide
}

func newHand(net *network.Network) *hand { return &hand{walker: label.NewWalker(net)} }

// UsefulThreads returns how many threads the loaded domain can keep busy.
func (b *Bounder) UsefulThreads() int {
	if !b.hasOnlyRoutes() {
		return 1
	}
	return max(min(len(b.routes), len(b.claims)/claimsPerThread), 1)
}

// hasOnlyRoutes reports whether all claimants are whole routes. No others are independent of each other.
func (b *Bounder) hasOnlyRoutes() bool { return len(b.claimants) == len(b.routes) }

// Hire makes the Bounder work on so many threads until it is dismissed. That changes none of its results.
func (b *Bounder) Hire(threads int) (dismiss func()) {
	for len(b.hands) < threads {
		b.hands = append(b.hands, newHand(b.net))
	}
	b.crew = crew.Hire(threads)
	return func() {
		b.crew.Dismiss()
		b.crew = nil
	}
}

// ask returns the sum of the claimants' answers, or label.Blocked if it is that much. A claimant may change only
// what is its own, and what belongs to its slots.
func (b *Bounder) ask(question func(claimant) label.Price) (sum label.Price) {
	if b.crew == nil || !b.hasOnlyRoutes() {
		for _, c := range b.claimants {
			if sum += question(c); sum >= label.Blocked {
				return label.Blocked
			}
		}
		return sum
	}
	b.crew.Each(len(b.routes), func(thread, at int) {
		r := b.routes[at]
		r.hand = b.hands[thread]
		r.answer, r.hand = question(r), b.hand
	})
	for _, r := range b.routes {
		sum = min(sum+r.answer, label.Blocked)
	}
	return sum
}

// inStretches calls a function on stretches that cover so many items.
func (b *Bounder) inStretches(items int, do func(b *Bounder, first, end int)) {
	if b.crew == nil {
		do(b, 0, items)
		return
	}
	stretches := stretchesPerThread * b.crew.Size()
	b.crew.Each(stretches, func(_, at int) { do(b, at*items/stretches, (at+1)*items/stretches) })
}

// byRoutes calls a function with one stretch of the routes for each thread.
func (b *Bounder) byRoutes(do func(routes []*route)) {
	if b.crew == nil {
		do(b.routes)
		return
	}
	threads := b.crew.Size()
	b.crew.Each(threads, func(_, at int) { do(b.routes[at*len(b.routes)/threads : (at+1)*len(b.routes)/threads]) })
}
