package label

import "relaynet/internal/network"

// Router finds simple paths on a network, under one price per arc and per relay. All prices start at 0.
type Router struct {
	*Walker
	// ArcPrices is indexed by ArcID, RelayPrices by NodeID.
	ArcPrices, RelayPrices []Price

	graph  Graph
	prices []Price
}

// NewRouter returns a Router on the whole network.
func NewRouter(net *network.Network) *Router {
	r := &Router{Walker: NewWalker(net), prices: make([]Price, len(net.Arcs)+net.NodeCount())}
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
	return r.Simple(r.query(k, ceiling), walk)
}

// Wander finds the cheapest walk of a commodity, and reports whether there is one.
func (r *Router) Wander(k network.CommodityID, walk *Walk) bool {
	return r.Cheapest(r.query(k, Blocked), walk)
}

func (r *Router) query(k network.CommodityID, ceiling Price) *Query {
	pair := r.net.Commodities[k]
	return &Query{Graph: &r.graph, Prices: r.prices, From: pair.Source, To: pair.Target, Ceiling: ceiling}
}

// RelayStep returns the step that regenerates at i in the Router's walks.
func (r *Router) RelayStep(i network.NodeID) Step {
	return Step{Regenerate, Slot(len(r.ArcPrices)) + Slot(i)}
}

// RelayAt is the inverse of RelayStep.
func (r *Router) RelayAt(slot Slot) network.NodeID { return network.NodeID(int(slot) - len(r.ArcPrices)) }
