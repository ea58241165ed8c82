// Package cover sees relays as a covering problem. It finds sets of sites of which every design buys one:
// rings, from which site is within reach of which, and barriers, from searches for simple paths.
package cover

import (
	"iter"
	"math/bits"

	"relaynet/internal/minheap"
	"relaynet/internal/network"
)

// set has a bit for each of a range of numbers.
type set []uint64

func newSet(size int) set { return make(set, (size+63)/64) }

func (s set) add(i int)      { s[i>>6] |= 1 << (i & 63) }
func (s set) has(i int) bool { return s[i>>6]>>(i&63)&1 == 1 }

func (s set) join(other set) {
	for w, word := range other {
		s[w] |= word
	}
}

func (s set) within(other set) bool {
	for w, word := range s {
		if word&^other[w] != 0 {
			return false
		}
	}
	return true
}

func (s set) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for w, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(w<<6 + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// reach says which nodes are within the limit of which, on the whole network. Each node is within its own.
// Rows are computed on first use.
type reach struct {
	net      *network.Network
	from, to []set
	best     []network.Length
	queue    minheap.Heap[network.Length]
	work     int64
}

func newReach(net *network.Network) reach {
	nodes := net.NodeCount()
	return reach{net: net, from: make([]set, nodes), to: make([]set, nodes), best: make([]network.Length, nodes)}
}

// onward returns the nodes that i reaches.
func (r *reach) onward(i int) set {
	if r.from[i] == nil {
		r.from[i] = r.ball(network.NodeID(i), false)
	}
	return r.from[i]
}

// inward returns the nodes that reach i.
func (r *reach) inward(i int) set {
	if r.to[i] == nil {
		r.to[i] = r.ball(network.NodeID(i), true)
	}
	return r.to[i]
}

func (r *reach) ball(centre network.NodeID, backward bool) set {
	ball, settled := newSet(r.net.NodeCount()), newSet(r.net.NodeCount())
	ball.add(int(centre))
	for r.queue.Reset(int32(centre)); len(r.queue) > 0; {
		here, i := r.queue.Pop()
		if settled.has(int(i)) {
			continue
		}
		settled.add(int(i))
		// step reports whether the arc is short enough, and so whether the next may be.
		step := func(to network.NodeID, length network.Length) bool {
			distance := here + length
			if r.work += 5; distance <= r.net.Limit && !settled.has(int(to)) && (!ball.has(int(to)) || distance < r.best[to]) {
				ball.add(int(to))
				r.queue.Push(distance, int32(to))
				r.best[to], r.work = distance, r.work+30
			}
			return distance <= r.net.Limit
		}
		if backward {
			for _, a := range r.net.In(network.NodeID(i)) {
				if !step(r.net.Arcs[a].Tail, r.net.Arcs[a].Length) {
					break
				}
			}
			continue
		}
		for a, end := r.net.Out(network.NodeID(i)); a < end && step(r.net.Arcs[a].Head, r.net.Arcs[a].Length); {
			a++
		}
	}
	return ball
}
