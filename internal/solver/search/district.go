package search

import (
	"slices"

	"relaynet/internal/network"
	"relaynet/internal/solver/subtree"
)

const (
	// A district reaches this part of the limit from its centre.
	districtRadius = 0.5
	// Its level is at most districtGrowth above the centre's, and at most districtLevel unless the centre's is.
	districtGrowth, districtLevel = 0.2, 0.6
	// districtWeight is how much branching prefers it to its centre.
	districtWeight = 1.1
	// Within districtGap of the cutoff a single purchase prunes as soon.
	districtGap = 0.03
)

// district returns the prospect of branching on a relay together with its nearest neighbours: one of them is bought,
// or none, which leaves out no design. Banning the relay alone would only move its routes next door.
func (s *searcher) district(n *node, e network.ElementID) (p prospect, found bool) {
	if !s.plan.Districts || !s.net.IsRelay(e) || n.values != nil || float64(s.cutoff())-n.value <= districtGap*n.value {
		return p, false
	}
	group, level, flow := []network.ElementID{e}, n.level(e), n.domain.Flow(e)
	spent, most := level*float64(s.net.Costs[e]), min(max(districtLevel, level+0.03), level+districtGrowth)
	for a, end := s.net.Out(network.NodeID(e)); a < end && float64(s.net.Arcs[a].Length) <= districtRadius*float64(s.net.Limit); a++ {
		other := s.net.RelayAt(s.net.Arcs[a].Head)
		if !n.domain.Usable(other) || slices.Contains(group, other) {
			continue
		}
		if level+n.level(other) > most {
			break
		}
		group, level, flow = append(group, other), level+n.level(other), flow+n.domain.Flow(other)
		spent += n.level(other) * float64(s.net.Costs[other])
	}
	// A branch that an earlier one implies would leave the node as it is.
	outside := func(e network.ElementID) bool { return n.domain.Usable(e) && !slices.Contains(group, e) }
	implies := func(d subtree.Decision) bool {
		return d.Kind == subtree.BuyAny && !slices.ContainsFunc(d.Elements, outside)
	}
	if len(group) == 1 || slices.ContainsFunc(n.decisions, implies) {
		return p, false
	}
	slices.Sort(group)
	p = s.expect(level, flow, spent/level)
	p.element, p.group, p.value = e, group, n.value
	return p, true
}
