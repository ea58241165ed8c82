package sharing

import (
	"relaynet/internal/network"
	"relaynet/internal/solver/label"
)

// index brings what the Bounder derives from the domain up to date, but for the backward graphs.
func (b *Bounder) index() {
	d := b.domain
	b.paid, b.elements = 0, resized(b.elements, len(d.claims))
	for e := range network.ElementID(len(b.net.Costs)) {
		if d.bought[e] {
			b.paid += b.price(b.net.Costs[e])
		}
		for slot := d.first[e]; slot < d.first[e+1]; slot++ {
			b.elements[slot] = e
		}
	}
	b.prices, b.coarse = resized(b.prices, len(d.claims)), resized(b.coarse, len(d.claims))
	for k := range b.commodities {
		b.commodities[k].known = false
	}
	b.reducer.indexed = false
	b.buildGraphs(false)
}

// buildGraphs makes each commodity's forward or backward graph from its claims.
func (b *Bounder) buildGraphs(backward bool) {
	d, net := b.domain, b.net
	graphs := make([]*label.Graph, len(b.commodities))
	for k := range graphs {
		if graphs[k] = &b.commodities[k].forward; backward {
			graphs[k] = &b.commodities[k].backward
		}
		graphs[k].Reset(net)
	}
	add := func(a network.ArcID, to network.NodeID) {
		arc := &net.Arcs[a]
		if !d.Usable(arc.Element) {
			return
		}
		first, bit := d.first[arc.Element], way(net, a)
		for at, c := range d.on(arc.Element) {
			if c.ways&bit != 0 {
				graphs[c.commodity].AddArc(a, to, arc.Length, first+label.Slot(at))
			}
		}
	}
	for i := range network.NodeID(net.NodeCount()) {
		if backward {
			for _, a := range net.In(i) {
				add(a, net.Arcs[a].Tail)
			}
		} else {
			for a, end := net.Out(i); a < end; a++ {
				add(a, net.Arcs[a].Head)
			}
		}
		slot, end := d.first[network.Relay(i)], d.first[network.Relay(i)+1]
		for k, graph := range graphs {
			if slot < end && int(d.claims[slot].commodity) == k {
				graph.AddNode(slot)
				slot++
			} else {
				graph.AddNode(label.NoSlot)
			}
		}
	}
	b.walker.Work += int64(12*len(d.claims) + 6*len(net.Arcs) + 5*net.NodeCount()*len(graphs))
}

// resized returns a slice of n elements with any contents, in the memory of s if that is enough.
func resized[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}
