package label

import (
	"math"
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
	zeros []Coarse // stands in for a Table
	// earlier and visited run beside settled: the previous label at the same node, and the watched nodes passed.
	settled []label
	earlier []int32
	visited []uint64
}

func newSimpleSearch(nodes int) simpleSearch {
	return simpleSearch{bit: make([]uint64, nodes), latest: make([]int32, nodes), scratch: make([]int32, nodes), zeros: make([]Coarse, nodes*rowSize)}
}

// Simple finds the cheapest simple path.
func (w *Walker) Simple(q *Query, walk *Walk) Verdict {
	if q.Table == nil {
		if !w.Cheapest(q, walk) {
			return None
		}
	} else if !w.Guided(q, walk) {
		return None
	}
	return w.Simplify(q, walk)
}

// Guided is Cheapest for a query with a Table.
func (w *Walker) Guided(q *Query, walk *Walk) bool {
	clear(w.simple.bit)
	budget := math.MaxInt
	if w.settleWatched(q, &budget) != Path {
		return false
	}
	trace(q.Graph, w.simple.settled, walk)
	slices.Reverse(walk.Steps)
	return true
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
	s, g, prices, ceiling := &w.simple, q.Graph, q.Prices, q.Ceiling
	rows, shift := s.zeros, uint(0)
	if q.Table != nil {
		rows, shift = q.Table.rows, q.Table.shift&63
	}
	haste := 63
	if q.Rough {
		haste = roughBits
	}
	for i := range s.latest {
		s.latest[i] = -1
		w.fronts[i] = front{unreached, Blocked, unreached, Blocked}
	}
	plain := *budget == math.MaxInt
	s.settled, s.earlier, s.visited = s.settled[:0], s.earlier[:0], s.visited[:0]
	w.queue = append(w.queue[:0], label{node: q.From, parent: -1})
	w.Work += int64(len(s.latest) / 2)
	for len(w.queue) > 0 {
		l := w.queue.pop()
		Pops++
		w.Work += workPerLabel
		l.price = 0
		visited := s.bit[l.node]
		if l.parent >= 0 {
			slot := g.spans[l.node].relay
			if l.hop != viaRelay {
				slot = g.hops[l.hop].slot
			}
			l.price, visited = s.settled[l.parent].price+prices[slot], visited|s.visited[l.parent]
		}
		if l.price >= ceiling || s.dominated(&l, visited) {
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
		span := g.spans[l.node]
		if span.relay != NoSlot && l.used > 0 {
			if estimate := l.price + prices[span.relay] + Price(rows[int(l.node)*rowSize])<<shift; estimate < ceiling {
				w.queue.push(label{estimate + (estimate-l.price-prices[span.relay])>>haste, 0, l.node, at, viaRelay})
			}
		}
		ahead, left := rows[g.level(l.used):], w.net.Limit-l.used
		h := span.first
		for ; h < span.end && g.hops[h].length <= left; h++ {
			link := g.links[h]
			estimate := l.price + prices[link.slot] + Price(ahead[link.at])<<shift
			if hop := &g.hops[h]; estimate < ceiling && visited&s.bit[hop.to] == 0 && hop.to != q.From {
				if there, price := &w.fronts[hop.to], l.price+prices[link.slot]; plain {
					if price >= there.regenerated || price >= there.cheapest && l.used+hop.length >= there.cheapestUsed {
						continue
					}
					if price < there.cheapest {
						there.cheapest, there.cheapestUsed = price, l.used+hop.length
						if slot := g.spans[hop.to].relay; slot != NoSlot {
							there.regenerated = price + prices[slot]
						}
					}
				}
				w.queue.push(label{estimate + (estimate-l.price-prices[link.slot])>>haste, l.used + hop.length, hop.to, at, h})
			}
		}
		w.Work += workPerHop * int64(h-span.first)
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
