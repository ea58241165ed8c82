package layout

import (
	"cmp"
	"container/heap"
	"slices"

	"relaynet/shared"
)

// link is a node at some distance from another.
type link struct {
	node   int
	length float64
}

// graph lists each node's neighbours, nearest first, whatever the direction of the arcs.
type graph [][]link

func newGraph(instance *shared.Instance, design []shared.BoughtArc) graph {
	index := make(map[string]int, len(instance.Nodes))
	for i, node := range instance.Nodes {
		index[node.ID] = i
	}
	lengths := drawnLengths(instance.Arcs, design)
	g := make(graph, len(instance.Nodes))
	for a, arc := range instance.Arcs {
		if from, to := index[arc.From], index[arc.To]; from != to {
			g[from], g[to] = append(g[from], link{to, lengths[a]}), append(g[to], link{from, lengths[a]})
		}
	}
	for i, links := range g {
		slices.SortFunc(links, func(a, b link) int { return cmp.Or(a.node-b.node, cmp.Compare(a.length, b.length)) })
		g[i] = slices.CompactFunc(links, func(a, b link) bool { return a.node == b.node })
		slices.SortStableFunc(g[i], func(a, b link) int { return cmp.Compare(a.length, b.length) })
	}
	return g
}

// drawnLengths measures in median arcs, within limits so that no arc vanishes or dwarfs the rest. Where arcs have
// no lengths to keep, those of the design are made short, which untangles it.
func drawnLengths(arcs []shared.Arc, design []shared.BoughtArc) []float64 {
	const shortest, longest = 0.3, 3.0
	lengths := slices.Repeat([]float64{longest}, len(arcs))
	median := medianLength(arcs)
	if median == 0 {
		for _, bought := range design {
			lengths[bought.Index] = 1
		}
		return lengths
	}
	for a, arc := range arcs {
		lengths[a] = min(max(arc.Length.Float64()/median, shortest), longest)
	}
	return lengths
}

// medianLength leaves out the lengths of 0, and is 0 if there are no others.
func medianLength(arcs []shared.Arc) float64 {
	var lengths []float64
	for _, arc := range arcs {
		if length := arc.Length.Float64(); length > 0 {
			lengths = append(lengths, length)
		}
	}
	if len(lengths) == 0 {
		return 0
	}
	slices.Sort(lengths)
	return lengths[len(lengths)/2]
}

// nearest returns up to limit nodes by their distance from start, which comes first.
func (g graph) nearest(start, limit int) []link {
	var found []link
	best := map[int]float64{start: 0}
	open := &frontier{{start, 0}}
	for open.Len() > 0 && len(found) < limit {
		here := (*open)[0]
		heap.Pop(open)
		if here.length > best[here.node] {
			continue
		}
		found = append(found, here)
		// Later neighbours have limit others before them, so a hub costs no more than any node.
		for _, next := range g[here.node][:min(limit, len(g[here.node]))] {
			next.length += here.length
			if known, seen := best[next.node]; !seen || next.length < known {
				best[next.node] = next.length
				heap.Push(open, next)
			}
		}
	}
	return found
}

// frontier is a heap.Interface with the shortest link on top.
type frontier []link

func (f *frontier) Len() int           { return len(*f) }
func (f *frontier) Less(i, j int) bool { return (*f)[i].length < (*f)[j].length }
func (f *frontier) Swap(i, j int)      { (*f)[i], (*f)[j] = (*f)[j], (*f)[i] }
func (f *frontier) Push(l any)         { *f = append(*f, l.(link)) }
func (f *frontier) Pop() any           { *f = (*f)[:len(*f)-1]; return nil }
