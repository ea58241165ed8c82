package label

import (
	"math"
	"math/bits"
	"slices"

	"relaynet/internal/network"
)

// Coarse is a price in a unit of 2^shift, rounded down and capped at the type's largest value.
type Coarse uint16

const (
	maxCoarse Coarse = math.MaxUint16
	// levels is the number of distances that a Table tells apart: three 256-bit vectors.
	levels = 48
	// farLevels is one vector. Most arcs are so long that only arrivals in these first levels can take them.
	farLevels = 16
	// rowSize leaves padding at maxCoarse after each row, which is what a read past the limit meets.
	rowSize = 2 * levels
	// reorderEvery is after how many fills the order of the nodes is brought up to date.
	reorderEvery = 16
)

// Coarsen converts prices.
func Coarsen(coarse []Coarse, prices []Price, shift uint) {
	coarse = coarse[:len(prices)]
	for slot, price := range prices {
		coarse[slot] = coarsen(price, shift)
	}
}

func coarsen(price Price, shift uint) Coarse { return Coarse(min(price>>(shift&63), Price(maxCoarse))) }

// CoarseShift returns the finest unit in which prices up to the given one are not capped.
func CoarseShift(dearest Price) uint { return uint(max(bits.Len64(uint64(dearest))-16, 0)) }

// levelSize returns the distance that one level stands for.
func levelSize(limit network.Length) network.Length { return limit/levels + 1 }

// Table bounds the price of going on to the target, from each node and by distance used.
//
// It is the exact price to go in a small layered graph whose lengths and prices are rounded down. Rounding down
// keeps every walk feasible and makes none dearer, so the entries are lower bounds. Filling it takes a few
// branch-free passes over the arcs, and leaves a label search little to explore but the cheapest path itself.
type Table struct {
	rows  []Coarse
	shift uint
	// order lists the nodes that have arcs, nearest to the target first. A good order saves passes.
	order []network.NodeID
	keys  []uint64
	// The order was made for this edition of this graph, and fills counts the fills of that edition.
	graph          *Graph
	edition, fills int
}

// link is a hop as the passes need it.
type link struct {
	// at is the position in Table.rows that an arrival at level 0 reaches: the head's row plus the arc's levels.
	at   int32
	slot Slot
}

// pass holds the arguments of relax. The assembly version relies on its layout.
type pass struct {
	rows   []Coarse
	prices []Coarse
	links  []link
	spans  []span
	// beyond is maxCoarse at the levels above the limit, and 0 at the others.
	beyond [levels]Coarse
}

// Fill computes the table for a query, under q.Prices coarsened by shift, and makes the query use it.
func (w *Walker) Fill(q *Query, table *Table, prices []Coarse, shift uint) {
	if table.rows == nil {
		table.rows = slices.Repeat([]Coarse{maxCoarse}, rowSize*len(w.fronts))
	}
	if table.graph != q.Graph || table.edition != q.Graph.edition || table.fills%reorderEvery == 1 {
		table.reorder(q.Graph)
	}
	table.fills++
	p := &w.pass
	p.rows, p.prices, p.links, p.spans = table.rows, prices, q.Graph.links, q.Graph.spans
	// Nothing above the ceiling matters, so entries start there, which keeps remote nodes from causing passes.
	start, top := p.beyond, coarsen(q.Ceiling+1<<shift-1, shift)
	for level := range start {
		start[level] |= top
	}
	for i := range w.fronts {
		*(*[levels]Coarse)(table.rows[i*rowSize:]) = start
	}
	*(*[levels]Coarse)(table.rows[int(q.To)*rowSize:]) = p.beyond
	// The entries are lower bounds only at a fixed point: when every node has been relaxed since the last change.
	order := table.order
	relaxed := len(order)
	for last := relax(p, order); last >= 0; {
		next := relax(p, order[:last])
		if relaxed += last; next < 0 {
			break
		}
		if rest := relax(p, order[last:]); rest >= 0 {
			next = last + rest
		}
		relaxed, last = relaxed+len(order)-last, next
	}
	w.Work += int64(2*len(w.fronts) + relaxed*(6+3*len(p.links)/(4*len(order)+1)))
	table.shift, q.table = shift, table
}

// reorder sorts the graph's nodes by the entries of the last fill.
func (t *Table) reorder(g *Graph) {
	if t.graph != g || t.edition != g.edition {
		t.graph, t.edition, t.fills = g, g.edition, 0
	}
	t.keys = t.keys[:0]
	for i, s := range g.spans {
		if s.first == s.end {
			continue
		}
		toGo := uint64(t.rows[i*rowSize]) + uint64(t.rows[i*rowSize+g.top/2])
		t.keys = append(t.keys, toGo<<32|uint64(i))
	}
	slices.Sort(t.keys)
	t.order = t.order[:0]
	for _, key := range t.keys {
		t.order = append(t.order, network.NodeID(key&math.MaxUint32))
	}
}

// relaxPortable lowers each node's row to the best of its arcs and its relay, in the given order.
// It returns the position of the last node whose row changed, or -1.
func relaxPortable(p *pass, order []network.NodeID) int {
	last, usable := -1, levels
	if at := slices.Index(p.beyond[:], maxCoarse); at >= 0 {
		usable = at
	}
	for at, i := range order {
		s, row := p.spans[i], p.rows[int(i)*rowSize:][:usable]
		before := *(*[levels]Coarse)(p.rows[int(i)*rowSize:])
		for _, l := range p.links[s.first:s.end] {
			price, ahead := uint32(p.prices[l.slot]), p.rows[l.at:][:usable-int(uint32(l.at)%rowSize)]
			// Rows never fall from level to level, so most arcs can be ruled out at a glance.
			if price+uint32(ahead[0]) >= uint32(row[len(ahead)-1]) {
				continue
			}
			for level, toGo := range ahead {
				row[level] = Coarse(min(uint32(row[level]), price+uint32(toGo)))
			}
		}
		if s.relay != NoSlot {
			regenerated := uint32(p.prices[s.relay]) + uint32(row[0])
			for level := range row {
				row[level] = Coarse(min(uint32(row[level]), regenerated))
			}
		}
		if before != *(*[levels]Coarse)(p.rows[int(i)*rowSize:]) {
			last = at
		}
	}
	return last
}
