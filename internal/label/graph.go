// Package label finds cheapest relay-feasible walks and paths by label setting.
//
// A label is a copy (node, distance used) of the layered graph with the price of reaching it. Only labels that
// no other beats on both price and distance are kept, so the layered graph is never built and the work does
// not depend on the limit's magnitude. Prices are whole numbers: there is no round-off.
package label

import "relaynet/internal/network"

// Price is what a walk pays for an arc or a relay, in a unit that the caller chooses.
type Price int64

// Blocked is the price of what may not be used. Ceilings must not be above it, nor prices.
// Three such values still add up without overflow.
const Blocked Price = 1 << 61

// Slot indexes a slice of prices. Callers number slots as suits them; two arcs may share one.
type Slot int32

// NoSlot marks a node without a relay.
const NoSlot Slot = -1

// Graph is the part of a network that a walk may use. Reversed graphs serve searches from the target.
type Graph struct {
	first []int32
	hops  []hop
	arcs  []network.ArcID // beside hops, and out of the hot loop's cache lines
	relay []Slot
}

type hop struct {
	length network.Length
	to     network.NodeID
	slot   Slot
}

// Reset empties the graph and keeps its memory. Build it anew by calling AddNode for every node in order.
func (g *Graph) Reset() {
	g.first, g.hops, g.arcs, g.relay = append(g.first[:0], 0), g.hops[:0], g.arcs[:0], g.relay[:0]
}

// AddArc adds an arc out of the node that the next AddNode closes. Shorter arcs must come first.
func (g *Graph) AddArc(a network.ArcID, to network.NodeID, length network.Length, slot Slot) {
	g.hops, g.arcs = append(g.hops, hop{length, to, slot}), append(g.arcs, a)
}

// AddNode closes a node, with the slot of its relay or NoSlot.
func (g *Graph) AddNode(relay Slot) {
	g.first, g.relay = append(g.first, int32(len(g.hops))), append(g.relay, relay)
}

// Regenerate is the Arc of a step that uses the relay at the current node.
const Regenerate network.ArcID = -1

// Step is one arc or relay of a walk.
type Step struct {
	Arc  network.ArcID
	Slot Slot
}

// Walk is a relay-feasible way from a source to a target. It may visit a node twice.
type Walk struct {
	Price Price
	Steps []Step
}

// Set makes w a copy of other, reusing w's memory.
func (w *Walk) Set(other *Walk) {
	w.Price, w.Steps = other.Price, append(w.Steps[:0], other.Steps...)
}

// PriceAt returns what the walk costs under other prices, or Blocked if that is less.
func (w *Walk) PriceAt(prices []Price) Price {
	var total Price
	for _, step := range w.Steps {
		total = min(total+prices[step.Slot], Blocked)
	}
	return total
}

// Split appends the walk's arcs to route, and the nodes at which it regenerates to relays.
func (w *Walk) Split(net *network.Network, route []network.ArcID, relays []network.NodeID) ([]network.ArcID, []network.NodeID) {
	for _, step := range w.Steps {
		if step.Arc == Regenerate {
			relays = append(relays, net.Arcs[route[len(route)-1]].Head)
		} else {
			route = append(route, step.Arc)
		}
	}
	return route, relays
}

// Design buys what the commodities' walks use. It is feasible if no group's walks have a Conflict.
func Design(net *network.Network, walk func(network.CommodityID) *Walk) *network.Design {
	routes := make([][]network.ArcID, len(net.Commodities))
	var relays []network.NodeID
	for k := range routes {
		routes[k], relays = walk(network.CommodityID(k)).Split(net, nil, relays)
	}
	return net.NewDesign(routes, relays)
}
