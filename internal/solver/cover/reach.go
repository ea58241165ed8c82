// Package cover sees relays as a covering problem. It finds sets of sites of which every design buys one:
// rings, from which site is within reach of which, and barriers, from searches for simple paths.
package cover

import (
	"container/heap"
	"iter"
	"math/bits"

	"relaynet/internal/network"
)

// set has a bit for each of a range of numbers.
type set []uint64

func newSet(size int) set { return make(set, (size+63)/64) }

func (s set) add(i int)      { s[i>>6] |= 1 << (i & 63) }
func (s set) remove(i int)   { s[i>>6] &^= 1 << (i & 63) }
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
	ball, queued := newSet(r.net.NodeCount()), newSet(r.net.NodeCount())
	for queue := (nearest{{centre, 0}}); len(queue) > 0; {
		here := queue[0]
		if heap.Pop(&queue); ball.has(int(here.node)) {
			continue
		}
		ball.add(int(here.node))
		step := func(to network.NodeID, length network.Length) bool {
			distance := here.distance + length
			if r.work += 5; distance <= r.net.Limit && !ball.has(int(to)) {
				if !queued.has(int(to)) || distance < r.best[to] {
					queued.add(int(to))
					r.best[to], queue, r.work = distance, append(queue, visit{to, distance}), r.work+80
					heap.Fix(&queue, len(queue)-1)
				}
			}
			return distance <= r.net.Limit
		}
		if backward {
			for _, a := range r.net.In(here.node) {
				if !step(r.net.Arcs[a].Tail, r.net.Arcs[a].Length) {
					break
				}
			}
			continue
		}
		for a, end := r.net.Out(here.node); a < end && step(r.net.Arcs[a].Head, r.net.Arcs[a].Length); {
			a++
		}
	}
	return ball
}

type visit struct {
	node     network.NodeID
	distance network.Length
}

// nearest implements heap.Interface. Visits go in by append and heap.Fix, and are read before heap.Pop.
type nearest []visit

func (q nearest) Len() int           { return len(q) }
func (q nearest) Less(i, j int) bool { return q[i].distance < q[j].distance }
func (q nearest) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *nearest) Push(x any)        { *q = append(*q, x.(visit)) }
func (q *nearest) Pop() any          { *q = (*q)[:len(*q)-1]; return nil }
