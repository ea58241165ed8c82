// Package minheap is the queue of the shortest-path searches. container/heap would allocate and call through
// an interface in their hottest loops.
package minheap

// Entry is an index with its key.
type Entry[Key ~int64 | ~float64] struct {
	Key   Key
	Index int32
}

// Heap is a binary heap with the least key first.
type Heap[Key ~int64 | ~float64] []Entry[Key]

// Reset leaves only the index, with the key 0.
func (h *Heap[Key]) Reset(index int32) { *h = append((*h)[:0], Entry[Key]{Index: index}) }

// Push adds an entry.
func (h *Heap[Key]) Push(key Key, index int32) {
	heap := append(*h, Entry[Key]{})
	at := len(heap) - 1
	for ; at > 0 && key < heap[(at-1)/2].Key; at = (at - 1) / 2 {
		heap[at] = heap[(at-1)/2]
	}
	heap[at], *h = Entry[Key]{key, index}, heap
}

// Pop removes the least entry of a heap that has one.
func (h *Heap[Key]) Pop() (Key, int32) {
	heap, size := *h, len(*h)-1
	top, last, at := heap[0], heap[size], 0
	for down := 1; down < size; at, down = down, 2*down+1 {
		if down+1 < size && heap[down+1].Key < heap[down].Key {
			down++
		}
		if heap[down].Key >= last.Key {
			break
		}
		heap[at] = heap[down]
	}
	heap[at], *h = last, heap[:size]
	return top.Key, top.Index
}
