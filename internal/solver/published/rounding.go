package published

import (
	"slices"

	"relaynet/internal/network"
)

// round reads a design off a point and checks it in whole numbers. It returns nil if that is no feasible design.
//
// Decisions count for more than the point. So where a region leaves nothing to branch on, round returns its one
// design if it has one, whatever the LP said.
func (r *region) round(p point) *network.Design {
	var relays []network.NodeID
	hasRelay := make([]bool, r.net.NodeCount())
	for i := range hasRelay {
		if state := r.elements[i]; state == bought || (state == undecided && p.bought[i] > 0.5) {
			hasRelay[i], relays = true, append(relays, network.NodeID(i))
		}
	}
	routes := make([][]network.ArcID, len(r.net.Commodities))
	for group, members := range r.net.Groups {
		entering := r.arborescence(network.GroupID(group), p.flow[group])
		for _, k := range members {
			if routes[k] = r.routeOf(k, entering); routes[k] == nil || !r.keepsLimit(routes[k], hasRelay) {
				return nil
			}
		}
	}
	return r.net.NewDesign(routes, relays)
}

// arborescence grows a tree from the group's source, along arcs that carry most of a unit or have no rival.
// It returns the arc by which it enters each node.
func (r *region) arborescence(group network.GroupID, flow []float64) map[network.NodeID]network.ArcID {
	source := r.net.Commodities[r.net.Groups[group][0]].Source
	entering := make(map[network.NodeID]network.ArcID)
	for queue := []network.NodeID{source}; len(queue) > 0; queue = queue[1:] {
		for a, end := r.net.Out(queue[0]); a < end; a++ {
			head := r.net.Arcs[a].Head
			if _, entered := entering[head]; entered || head == source || !r.allows(group, a) {
				continue
			}
			if flow[a] > 0.5 || !r.contested(group, a) {
				entering[head], queue = a, append(queue, head)
			}
		}
	}
	return entering
}

func (r *region) routeOf(k network.CommodityID, entering map[network.NodeID]network.ArcID) (route []network.ArcID) {
	pair := r.net.Commodities[k]
	for at := pair.Target; at != pair.Source; {
		a, entered := entering[at]
		if !entered {
			return nil
		}
		route, at = append(route, a), r.net.Arcs[a].Tail
	}
	slices.Reverse(route)
	return route
}

func (r *region) keepsLimit(route []network.ArcID, hasRelay []bool) bool {
	var travelled network.Length
	for _, a := range route {
		arc := r.net.Arcs[a]
		if travelled += arc.Length; travelled > r.net.Limit {
			return false
		}
		if hasRelay[arc.Head] {
			travelled = 0
		}
	}
	return true
}
