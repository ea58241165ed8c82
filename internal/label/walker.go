package label

import (
	"math"
	"slices"

	"relaynet/internal/network"
)

// Query asks for the cheapest way between two nodes.
type Query struct {
	Graph    *Graph
	Prices   []Price
	From, To network.NodeID
	// Ceiling excludes walks that cost this much or more.
	Ceiling Price
	// Guide, if set, drops labels whose price plus the guide's estimate reaches Ceiling + Margin. The answer is
	// exact if the guide was made under prices no higher than these. Otherwise it is only likely to be, the more
	// so the wider the margin.
	Guide  *Guide
	Margin Price
	// Table, if set, speeds up the search for a simple path. Fill sets it.
	Table *Table
	// Rough trades exactness for speed: the walk is then only nearly the cheapest, and none proves nothing.
	Rough bool
}

// Walker holds the memory of label searches, which allocate nothing once it has grown.
type Walker struct {
	// Work counts operations, each about a nanosecond's worth.
	Work int64

	net     *network.Network
	queue   queue
	settled []label
	fronts  []front
	blind   Guide
	simple  simpleSearch
	pass    pass
}

// front summarises a node's labels, to refuse dominated ones before they are queued.
type front struct {
	// settledUsed is the least distance among the settled labels, all of which are cheaper than new ones.
	settledUsed network.Length
	// cheapest and cheapestUsed describe the cheapest label that was queued.
	cheapest     Price
	cheapestUsed network.Length
	// regenerated is the price of the cheapest label with the node's relay added, which has used no distance.
	regenerated Price
}

const (
	unreached network.Length = math.MaxInt64
	nowhere   network.NodeID = -1

	workPerLabel = 70
	workPerHop   = 5
)

// NewWalker returns a Walker for graphs on the network's nodes.
func NewWalker(net *network.Network) *Walker {
	w := &Walker{
		net:    net,
		fronts: make([]front, net.NodeCount()),
		blind:  Guide{toGo: []Price{0}, shift: 63},
		simple: newSimpleSearch(net.NodeCount()),
	}
	for level := int(net.Limit/levelSize(net.Limit)) + 1; level < levels; level++ {
		w.pass.beyond[level] = maxCoarse
	}
	return w
}

// Cheapest finds the cheapest walk, and reports whether there is one below the ceiling.
// It leaves walk as it was if not.
func (w *Walker) Cheapest(q *Query, walk *Walk) bool {
	if !w.settle(q, q.To) {
		return false
	}
	trace(q.Graph, w.settled, walk)
	slices.Reverse(walk.Steps)
	return true
}

// settle is Dijkstra's algorithm on the layered graph, with dominance. It stops at the first label of stop,
// and reports whether it got there.
//
// Dominance is valid for walks: whatever extends a label extends one at the same node that is no dearer and
// has used no more distance.
func (w *Walker) settle(q *Query, stop network.NodeID) bool {
	g, prices, limit, fronts := q.Graph, q.Prices, w.net.Limit, w.fronts
	guide := q.Guide
	if guide == nil {
		guide = &w.blind
	}
	toGo, levels, shift := guide.toGo, guide.levels, guide.shift&63
	for i := range fronts {
		fronts[i] = front{unreached, Blocked, unreached, Blocked}
	}
	ceiling, horizon := q.Ceiling, q.Ceiling+q.Margin
	w.settled = w.settled[:0]
	w.queue = append(w.queue[:0], label{node: q.From, parent: -1})
	w.Work += int64(len(fronts))
	for len(w.queue) > 0 && ceiling > 0 {
		l := w.queue.pop()
		w.Work += workPerLabel
		here := &fronts[l.node]
		if l.used >= here.settledUsed {
			continue
		}
		first := here.settledUsed == unreached
		here.settledUsed = l.used
		parent := int32(len(w.settled))
		w.settled = append(w.settled, l)
		if l.node == stop {
			return true
		}
		if slot := g.spans[l.node].relay; first && l.used > 0 && slot != NoSlot {
			price := l.price + prices[slot]
			if price < ceiling && price+toGo[int(l.node)*levels] < horizon {
				w.queue.push(label{price, 0, l.node, parent, viaRelay})
				if price == l.price {
					continue // the regenerated label dominates this one
				}
			}
		}
		start := g.spans[l.node].first
		hops := g.hops[start:g.spans[l.node].end]
		for h := range hops {
			hop := &hops[h]
			used := l.used + hop.length
			if used > limit {
				hops = hops[:h]
				break
			}
			price := l.price + prices[hop.slot]
			if price+toGo[int(hop.to)*levels+int(used>>shift)] >= horizon {
				continue
			}
			there := &fronts[hop.to]
			if price >= there.regenerated || used >= there.settledUsed || price >= ceiling {
				continue
			}
			if price < there.cheapest {
				there.cheapest, there.cheapestUsed = price, used
				if hop.to == stop {
					ceiling, horizon = price+1, price+1+q.Margin
				} else if slot := g.spans[hop.to].relay; slot != NoSlot {
					there.regenerated = min(price+prices[slot]+1, Blocked)
				}
			} else if used >= there.cheapestUsed {
				continue
			}
			w.queue.push(label{price, used, hop.to, parent, start + int32(h)})
		}
		w.Work += workPerHop * int64(len(hops))
	}
	return false
}

// trace writes the steps from the last settled label back to the first.
func trace(g *Graph, settled []label, walk *Walk) {
	l := &settled[len(settled)-1]
	walk.Price, walk.Steps = l.price, walk.Steps[:0]
	for ; l.parent >= 0; l = &settled[l.parent] {
		if l.hop == viaRelay {
			walk.Steps = append(walk.Steps, Step{Regenerate, g.spans[l.node].relay})
		} else {
			walk.Steps = append(walk.Steps, Step{g.arcs[l.hop], g.hops[l.hop].slot})
		}
	}
}
