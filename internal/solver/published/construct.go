package published

import (
	"context"
	"slices"

	"relaynet/internal/network"
	"relaynet/internal/solver/label"
)

// construct is CH1 of Cabral et al. (2007), as we read it: it routes the commodities one after another on cheapest
// feasible paths, with what is already bought free. The design is nil if one of them gets no path.
// infeasible is a proof: it means that a commodity has none even with the whole network to itself.
func construct(ctx context.Context, net *network.Network) (design *network.Design, infeasible bool) {
	router := label.NewRouter(net)
	owed := slices.Clone(net.Costs)
	var walk label.Walk
	routes := make([][]network.ArcID, len(net.Commodities))
	var relays []network.NodeID
	for k, pair := range net.Commodities {
		for a, arc := range net.Arcs {
			router.ArcPrices[a] = label.Price(owed[arc.Element])
		}
		for i := range router.RelayPrices {
			router.RelayPrices[i] = label.Price(owed[i])
		}
		members := net.Groups[pair.Group]
		for _, sibling := range members {
			keepEntries(net, router, routes[sibling])
		}
		verdict := router.Route(network.CommodityID(k), label.Blocked, &walk)
		if verdict != label.Path || ctx.Err() != nil {
			return nil, verdict == label.None && int(members[0]) == k
		}
		routes[k], relays = walk.Split(net, nil, relays)
		for _, a := range routes[k] {
			owed[net.Arcs[a].Element] = 0
		}
		for _, i := range relays {
			owed[network.Relay(i)] = 0
		}
	}
	return net.NewDesign(routes, relays), false
}

// keepEntries blocks all other ways into the nodes of a route, so that the next route forms a tree with it.
func keepEntries(net *network.Network, router *label.Router, route []network.ArcID) {
	for _, a := range route {
		for _, other := range net.In(net.Arcs[a].Head) {
			if other != a {
				router.ArcPrices[other] = label.Blocked
			}
		}
	}
}
