package label

import "relaynet/internal/network"

// label is a way to reach a node.
type label struct {
	price Price
	used  network.Length
	node  network.NodeID
	// parent indexes the settled labels; hop indexes the graph's hops, or is viaRelay.
	parent, hop int32
}

const viaRelay = -1

// queue is a binary heap of labels: cheapest first, and among those the one with most range left.
// container/heap would allocate and call through an interface in the hottest loop.
type queue []label

func (l *label) before(other *label) bool {
	return l.price < other.price || (l.price == other.price && l.used < other.used)
}

func (q *queue) push(l label) {
	heap := append(*q, l)
	at := len(heap) - 1
	for at > 0 {
		up := (at - 1) / 2
		if !l.before(&heap[up]) {
			break
		}
		heap[at], at = heap[up], up
	}
	heap[at], *q = l, heap
}

func (q *queue) pop() label {
	heap := *q
	top, last := heap[0], heap[len(heap)-1]
	heap = heap[:len(heap)-1]
	*q = heap
	if len(heap) == 0 {
		return top
	}
	at := 0
	for down := 1; down < len(heap); down = 2*at + 1 {
		if down+1 < len(heap) && heap[down+1].before(&heap[down]) {
			down++
		}
		if !heap[down].before(&last) {
			break
		}
		heap[at], at = heap[down], down
	}
	heap[at] = last
	return top
}
