package sharing

import (
	"relaynet/internal/network"
	"relaynet/internal/solver/label"
)

func (b *Bounder) needBackwardGraphs() {
	if !b.hasBackwardGraphs {
		b.buildGraphs(true)
		b.hasBackwardGraphs = true
	}
}

// buildGraphs makes each commodity's forward or backward graph from its claims.
func (b *Bounder) buildGraphs(backward bool) {
	if len(b.routes) == 0 {
		return
	}
	b.byRoutes(func(routes []*route) {
		if len(routes) > 0 {
			b.buildGraphsOf(routes, backward)
		}
	})
	b.walker.Work += int64(12*len(b.claims) + 6*len(b.net.Arcs) + 5*b.net.NodeCount()*len(b.routes))
}

func (b *Bounder) buildGraphsOf(routes []*route, backward bool) {
	d, net := b.domain, b.net
	lowest, highest := claimantID(routes[0].commodity), claimantID(routes[len(routes)-1].commodity)
	graph := func(r *route) *label.Graph {
		if backward {
			return &r.backward
		}
		return &r.forward
	}
	for _, r := range routes {
		graph(r).Places = b.places
		if graph(r).Reset(net); r.links != nil {
			graph(r.links).Reset(net)
		}
	}
	add := func(a network.ArcID, to network.NodeID) {
		arc := &net.Arcs[a]
		first, bit := d.first[arc.Element], way(net, a)
		for at, c := range d.on(account(arc.Element)) {
			if c.claimant > highest {
				break
			}
			if c.claimant >= lowest && c.ways&bit != 0 {
				r := b.routeOf[c.claimant]
				if graph(r).AddArc(a, to, arc.Length, first+label.Slot(at)); b.splitsRoutes {
					graph(r.links).AddArc(a, to, 0, first+label.Slot(at))
				}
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
		relay := account(net.RelayAt(i))
		at, _ := find(d.on(relay), lowest)
		slot, end := d.first[relay]+label.Slot(at), d.first[relay+1]
		for _, r := range routes {
			if r.links != nil {
				graph(r.links).AddNode(label.NoSlot)
			}
			if slot < end && d.claims[slot].claimant == claimantID(r.commodity) {
				graph(r).AddNode(slot)
				slot++
			} else {
				graph(r).AddNode(label.NoSlot)
			}
		}
	}
}
