package label

import "relaynet/internal/network"

// Router finds simple paths on a network, under one price per arc and per relay. All prices start at 0.
type Router struct {
	*Walker
	// ArcPrices is indexed by ArcID, RelayPrices by NodeID.
	ArcPrices, RelayPrices []Price

	graph  Graph
	prices []Price
	coarse []Coarse
	tables []Table // by commodity
	// dearest is the highest price of a route so far.
	dearest Price
}

// NewRouter returns a Router on the whole network.
func NewRouter(net *network.Network) *Router {
	r := &Router{Walker: NewWalker(net), prices: make([]Price, len(net.Arcs)+net.NodeCount())}
	r.coarse, r.tables = make([]Coarse, len(r.prices)), make([]Table, len(net.Commodities))
	r.ArcPrices, r.RelayPrices = r.prices[:len(net.Arcs)], r.prices[len(net.Arcs):]
	r.Restrict(func(network.ElementID) bool { return true })
	return r
}

// Restrict confines later paths to the given elements, which is quicker than blocking the others.
func (r *Router) Restrict(allows func(network.ElementID) bool) {
	r.graph.Reset(r.net)
	for i := range network.NodeID(r.net.NodeCount()) {
		for a, end := r.net.Out(i); a < end; a++ {
			if arc := &r.net.Arcs[a]; allows(arc.Element) {
				r.graph.AddArc(a, arc.Head, arc.Length, Slot(a))
			}
		}
		if r.net.RelayAllowed[i] && allows(network.Relay(i)) {
			r.graph.AddNode(r.RelayStep(i).Slot)
		} else {
			r.graph.AddNode(NoSlot)
		}
	}
	r.Work += workPerHop * int64(len(r.net.Arcs))
}

// Route finds the cheapest simple path of a commodity below the ceiling.
func (r *Router) Route(k network.CommodityID, ceiling Price, walk *Walk) Verdict {
	q := r.query(k, ceiling)
	if !r.Cheapest(&q, walk) {
		return None
	}
	r.dearest = max(r.dearest, walk.Price)
	return r.Simplify(&q, walk)
}

// Wander finds the cheapest walk of a commodity, and reports whether there is one.
func (r *Router) Wander(k network.CommodityID, walk *Walk) bool {
	q := r.query(k, Blocked)
	return r.Cheapest(&q, walk)
}

func (r *Router) query(k network.CommodityID, ceiling Price) Query {
	pair := r.net.Commodities[k]
	q := Query{Graph: &r.graph, Prices: r.prices, From: pair.Source, To: pair.Target, Ceiling: ceiling}
	shift := CoarseShift(min(ceiling, 2*r.dearest))
	Coarsen(r.coarse, r.prices, shift)
	r.Work += int64(len(r.prices) / 2)
	r.Fill(&q, &r.tables[k], r.coarse, shift)
	return q
}

// RelayStep returns the step that regenerates at i in the Router's walks.
func (r *Router) RelayStep(i network.NodeID) Step {
	return Step{Regenerate, Slot(len(r.ArcPrices)) + Slot(i)}
}

// RelayAt is the inverse of RelayStep.
func (r *Router) RelayAt(slot Slot) network.NodeID {
	return network.NodeID(int(slot) - len(r.ArcPrices))
}

// Reach visits the other nodes that a walk from i can get to. A node may come up more than once.
func (r *Router) Reach(i network.NodeID, visit func(network.NodeID)) {
	r.settle(&Query{Graph: &r.graph, Prices: r.prices, From: i, Ceiling: Blocked}, nowhere, nil)
	for _, l := range r.settled[1:] {
		visit(l.node)
	}
}
