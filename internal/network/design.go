package network

import (
	"fmt"
	"slices"

	"relaynet/shared"
)

// Design is a solution in a Network's numbering. It buys its relays and the arcs of its routes.
// A Design is not changed once it is made.
type Design struct {
	Cost   Cost     `json:"cost"`
	Relays []NodeID `json:"relays"`
	// Routes is indexed by CommodityID.
	Routes [][]ArcID `json:"routes"`
}

// NewDesign copies the routes, keeps those relays that a route stops at, and adds up the cost.
// It does not check that the routes are feasible.
func (n *Network) NewDesign(routes [][]ArcID, relays []NodeID) *Design {
	design := &Design{Routes: make([][]ArcID, len(routes))}
	passed := make([]bool, n.NodeCount())
	paid := make([]bool, len(n.Instance.Arcs))
	offered := make([]bool, n.NodeCount())
	for _, i := range relays {
		offered[i] = true
	}
	var stops []int
	for k, route := range routes {
		design.Routes[k], stops = slices.Clone(route), n.appendStops(stops[:0], CommodityID(k), route, offered)
		for _, at := range stops {
			if at < len(route) {
				passed[n.Arcs[route[at]].Tail] = true
			} else {
				passed[n.site[n.Commodities[k].Target]] = true
			}
		}
		for _, a := range route {
			arc := &n.Arcs[a]
			// By input arc, since the two directions of an undirected one may be separate elements.
			if !paid[arc.Input] {
				paid[arc.Input] = true
				design.Cost += n.Costs[arc.Element]
			}
		}
	}
	for _, i := range relays {
		if passed[i] {
			passed[i] = false
			design.Relays = append(design.Relays, i)
			design.Cost += n.Costs[Relay(i)]
		}
	}
	slices.Sort(design.Relays)
	return design
}

// appendStops appends the fewest stops where there are rules, and otherwise every relay between the route's ends.
func (n *Network) appendStops(stops []int, k CommodityID, route []ArcID, isRelay []bool) []int {
	if n.Rules != nil {
		fewest, _ := n.Stops(k, route, func(e ElementID) bool { return isRelay[e] })
		return append(stops, fewest...)
	}
	for at, a := range route {
		if at > 0 && isRelay[n.Arcs[a].Tail] {
			stops = append(stops, at)
		}
	}
	return stops
}

// Bought returns, by ElementID, what the design buys.
func (n *Network) Bought(design *Design) []bool {
	bought := make([]bool, len(n.Costs))
	for _, i := range design.Relays {
		bought[Relay(i)] = true
	}
	for _, route := range design.Routes {
		for _, a := range route {
			bought[n.Arcs[a].Element] = true
		}
	}
	return bought
}

// Describe writes a design into the Objective, Relays, Arcs and Routes of a result, in the instance's terms.
// It fails only if an index is out of range, so it is safe on a design from another process.
// Whether the design is feasible, and costs what it claims, is for the checker to say.
func (n *Network) Describe(design *Design, result *shared.Result) error {
	if len(design.Routes) != len(n.Commodities) {
		return fmt.Errorf("the design has %d routes for %d commodities", len(design.Routes), len(n.Commodities))
	}
	objective := n.Amount(design.Cost)
	if design.Cost < 0 || (design.Cost > 0 && objective == shared.Decimal{}) {
		return fmt.Errorf("the design's cost %d is out of range", design.Cost)
	}
	nodes := n.Instance.Nodes
	relays, isRelay := []string{}, make([]bool, n.NodeCount())
	for _, i := range design.Relays {
		if i < 0 || int(i) >= len(nodes) {
			return fmt.Errorf("the design has a relay at node %d of %d", i, len(nodes))
		}
		relays, isRelay[i] = append(relays, nodes[i].ID), true
	}
	routes, used := make([]shared.Route, 0, len(n.Instance.Commodities)), make([]bool, len(n.Instance.Arcs))
	for i, pair := range n.Instance.Commodities {
		var path []ArcID
		k := n.commodityOf[i]
		if k >= 0 {
			path = design.Routes[k]
		}
		route := shared.Route{
			Source: pair.Source, Target: pair.Target, Nodes: append(make([]string, 0, len(path)+1), pair.Source), Arcs: make([]int, 0, len(path)),
			Relays: []string{}, Stops: []int{},
		}
		for step, a := range path {
			if a < 0 || int(a) >= len(n.Arcs) {
				return fmt.Errorf("the design uses arc %d of %d", a, len(n.Arcs))
			}
			arc := &n.Arcs[a]
			if step > 0 && isRelay[arc.Tail] {
				route.Relays = append(route.Relays, nodes[arc.Tail].ID)
			}
			route.Nodes, route.Arcs = append(route.Nodes, nodes[n.site[arc.Head]].ID), append(route.Arcs, int(arc.Input))
			used[arc.Input] = true
		}
		if k >= 0 {
			route.Stops = n.appendStops(route.Stops, k, path, isRelay)
		}
		routes = append(routes, route)
	}
	arcs := []shared.BoughtArc{}
	for i, arc := range n.Instance.Arcs {
		if used[i] {
			arcs = append(arcs, shared.BoughtArc{Index: i, From: arc.From, To: arc.To})
		}
	}
	result.Objective, result.Relays, result.Arcs, result.Routes = &objective, relays, arcs, routes
	return nil
}

// DesignOf numbers the design of a result that the checker has accepted for this instance and routing rule.
// Purchases that no route needs are left out, so the design may cost less than the result.
func (n *Network) DesignOf(result *shared.Result) *Design {
	routes := make([][]ArcID, len(n.Commodities))
	for k, pair := range n.Commodities {
		here := pair.Source
		for _, input := range result.Routes[pair.Input].Arcs {
			first, end := n.Out(here)
			a := first + ArcID(slices.IndexFunc(n.Arcs[first:end], func(arc Arc) bool { return int(arc.Input) == input }))
			routes[k], here = append(routes[k], a), n.Arcs[a].Head
		}
	}
	var relays []NodeID
	for i, node := range n.Instance.Nodes {
		if n.RelayAllowed[i] && slices.Contains(result.Relays, node.ID) {
			relays = append(relays, NodeID(i))
		}
	}
	return n.NewDesign(routes, relays)
}
