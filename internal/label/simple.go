package label

import (
	"slices"

	"relaynet/internal/network"
)

// Verdict is the answer of a search for a simple path.
type Verdict uint8

const (
	// None proves that no simple path is cheaper than the ceiling.
	None Verdict = iota
	// Path means that the walk is a cheapest simple path.
	Path
	// Undecided means that the search gave up. The walk repeats a node, and no simple path is cheaper.
	Undecided
)

const (
	// maxWatched is the number of bits in a label's set of visited nodes.
	maxWatched = 64
	// Finding a simple path is NP-hard, so the search gets a budget of labels: this many, plus so many per node.
	baseLabels, labelsPerNode = 2000, 40
)

// simpleSearch is the memory of Simplify.
type simpleSearch struct {
	bit     []uint64 // by node; 0 unless the node is watched
	latest  []int32  // by node, its last settled label
	scratch []int32  // by node
	// earlier and visited run beside settled: the previous label at the same node, and the watched nodes passed.
	settled []label
	earlier []int32
	visited []uint64
}

func newSimpleSearch(nodes int) simpleSearch {
	return simpleSearch{bit: make([]uint64, nodes), latest: make([]int32, nodes), scratch: make([]int32, nodes)}
}

// Simple finds the cheapest simple path.
func (w *Walker) Simple(q *Query, walk *Walk) Verdict {
	if !w.Cheapest(q, walk) {
		return None
	}
	return w.Simplify(q, walk)
}

// Simplify turns the cheapest walk for q into the cheapest simple path, by decremental state-space relaxation:
// it watches the nodes that the walk repeats, finds the cheapest walk that visits no watched node twice, and so on.
// Every simple path is such a walk, so each round's price is a lower bound.
func (w *Walker) Simplify(q *Query, walk *Walk) Verdict {
	repeated, found := w.Conflict(walk)
	if !found {
		return Path
	}
	clear(w.simple.bit)
	budget := baseLabels + labelsPerNode*len(w.fronts)
	for watched := range maxWatched {
		w.simple.bit[w.net.Arcs[repeated].Head] = 1 << watched
		if verdict := w.settleWatched(q, &budget); verdict != Path {
			return verdict
		}
		trace(q.Graph, w.simple.settled, walk)
		slices.Reverse(walk.Steps)
		if repeated, found = w.Conflict(walk); !found {
			return Path
		}
	}
	return Undecided
}

// Conflict returns an arc by which the walks enter a node that they also enter by another arc. Without one, walks
// from one source form an arborescence. Each of them is then simple, too: the two arcs into the first node that a
// walk repeats differ, or their tail would have been repeated earlier, and no walk returns to its source.
func (w *Walker) Conflict(walks ...*Walk) (a network.ArcID, found bool) {
	const unset = -1
	entry := w.simple.scratch
	for _, walk := range walks {
		for _, step := range walk.Steps {
			if step.Arc != Regenerate {
				entry[w.net.Arcs[step.Arc].Head] = unset
			}
		}
	}
	for _, walk := range walks {
		for _, step := range walk.Steps {
			if step.Arc == Regenerate {
				continue
			}
			before := &entry[w.net.Arcs[step.Arc].Head]
			if *before != unset && *before != int32(step.Arc) {
				return network.ArcID(*before), true
			}
			*before = int32(step.Arc)
		}
	}
	return 0, false
}

// settleWatched is an A* search for the cheapest walk that visits no watched node twice. Queued labels carry
// their price plus the guide's estimate. Path means that it found one, simple or not.
func (w *Walker) settleWatched(q *Query, budget *int) Verdict {
	s, g, guide := &w.simple, q.Graph, q.Guide
	if guide == nil {
		guide = &w.blind
	}
	for i := range s.latest {
		s.latest[i] = -1
	}
	s.settled, s.earlier, s.visited, w.queue = s.settled[:0], s.earlier[:0], s.visited[:0], w.queue[:0]
	offer := func(l label, visited uint64) {
		estimate := l.price + guide.atLeast(l.node, l.used)
		if l.price < q.Ceiling && estimate < q.Ceiling+q.Margin && !s.dominated(&l, visited) {
			l.price = estimate
			w.queue.push(l)
		}
		w.Work += 2 * workPerHop
	}
	offer(label{node: q.From, parent: -1}, 0)
	for len(w.queue) > 0 {
		l := w.queue.pop()
		w.Work += workPerLabel
		l.price -= guide.atLeast(l.node, l.used)
		visited := s.bit[l.node]
		if l.parent >= 0 {
			visited |= s.visited[l.parent]
		}
		if s.dominated(&l, visited) {
			continue
		}
		if *budget--; *budget < 0 {
			return Undecided
		}
		at := int32(len(s.settled))
		s.settled, s.earlier, s.visited = append(s.settled, l), append(s.earlier, s.latest[l.node]), append(s.visited, visited)
		s.latest[l.node] = at
		if l.node == q.To {
			return Path
		}
		if slot := g.relay[l.node]; slot != NoSlot && l.used > 0 {
			offer(label{l.price + q.Prices[slot], 0, l.node, at, viaRelay}, visited)
		}
		for h := g.first[l.node]; h < g.first[l.node+1] && l.used+g.hops[h].length <= w.net.Limit; h++ {
			if hop := &g.hops[h]; visited&s.bit[hop.to] == 0 && hop.to != q.From {
				offer(label{l.price + q.Prices[hop.slot], l.used + hop.length, hop.to, at, h}, visited|s.bit[hop.to])
			}
		}
	}
	return None
}

// dominated reports whether a settled label is no dearer, has used no more distance and has passed no other
// watched nodes. Whatever extends l extends that one too.
func (s *simpleSearch) dominated(l *label, visited uint64) bool {
	for at := s.latest[l.node]; at >= 0; at = s.earlier[at] {
		if other := &s.settled[at]; other.used <= l.used && other.price <= l.price && s.visited[at]&^visited == 0 {
			return true
		}
	}
	return false
}
