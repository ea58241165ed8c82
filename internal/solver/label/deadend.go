package label

import (
	"relaynet/internal/network"
)

const workPerBlockArc = 20

// blocks is the memory of barDeadEnds.
type blocks struct {
	neighbours [][]network.NodeID
	// order numbers the nodes from 1 as a depth-first search meets them. low is the least number that a node's
	// descendants have a link to.
	order, low []int32
	parent     []network.NodeID
	met        []network.NodeID
}

// barDeadEnds closes the nodes that hang off the way from q.From to q.To at a single node, by giving them and
// q.From the next watch bit. Watching would need a label for each subset of such spurs.
//
// A simple path and a link between its ends form a cycle, whichever way the arcs point. So the path stays within
// the biconnected component of that link (Hopcroft and Tarjan, 1973).
func (w *Walker) barDeadEnds(q *Query) {
	b, nodes := &w.blocks, len(w.fronts)
	if b.order == nil {
		*b = blocks{make([][]network.NodeID, nodes), make([]int32, nodes), make([]int32, nodes), make([]network.NodeID, nodes), nil}
	}
	for i := range b.neighbours {
		b.neighbours[i] = b.neighbours[i][:0]
	}
	for i, span := range q.Graph.spans {
		for _, hop := range q.Graph.hops[span.first:span.end] {
			if q.Prices[hop.slot] < q.Ceiling {
				b.neighbours[i], b.neighbours[hop.to] = append(b.neighbours[i], hop.to), append(b.neighbours[hop.to], network.NodeID(i))
			}
		}
	}
	clear(b.order)
	b.met, b.order[q.From] = append(b.met[:0], q.From), 1
	b.descend(q.To)

	bit, barred := uint64(1)<<w.watch.count, w.scratch
	for i := range barred {
		barred[i] = 1
	}
	barred[q.To] = 0
	for _, i := range b.met[2:] {
		if up := b.parent[i]; barred[up] == 0 && b.low[i] < b.order[up] {
			barred[i] = 0
		}
	}
	for i := range barred {
		if barred[i] == 1 {
			w.watch.bit[i] |= bit
		}
	}
	w.Work += workPerBlockArc * int64(len(q.Graph.hops))
}

func (b *blocks) descend(i network.NodeID) {
	b.met = append(b.met, i)
	b.order[i], b.low[i] = int32(len(b.met)), int32(len(b.met))
	for _, j := range b.neighbours[i] {
		if b.order[j] == 0 {
			b.parent[j] = i
			b.descend(j)
			b.low[i] = min(b.low[i], b.low[j])
		}
		b.low[i] = min(b.low[i], b.order[j])
	}
}
