package network

import (
	"slices"

	"relaynet/shared"
)

// Survival says which kinds of failure a served commodity must survive.
type Survival struct{ Link, Node, Relay bool }

func survivalOf(instance *shared.Instance) Survival {
	has := func(kind shared.FailureKind) bool { return slices.Contains(instance.Survive, kind) }
	return Survival{has(shared.FailureLink), has(shared.FailureNode), has(shared.FailureRelay)}
}

// Any reports whether there is any.
func (s Survival) Any() bool { return s != Survival{} }

// Failure is the loss of a relay or a link, by its ElementID, or of a node, numbered on from the elements.
type Failure int32

// Intact is no failure.
const Intact Failure = -1

// Breaks returns the elements that a failure takes away. No route passes a node without leaving it.
func (n *Network) Breaks(f Failure) (elements []ElementID) {
	switch {
	case f == Intact:
		return nil
	case int(f) < len(n.Costs):
		return []ElementID{ElementID(f)}
	}
	for a, end := n.Out(NodeID(int(f) - len(n.Costs))); a < end; a++ {
		elements = append(elements, n.Arcs[a].Element)
	}
	return elements
}

// Threats lists the failures to be survived that would break a route with the given stops.
func (n *Network) Threats(k CommodityID, route []ArcID, stops []int) (failures []Failure) {
	for _, a := range route {
		if n.Survives.Link {
			failures = append(failures, Failure(n.Arcs[a].Element))
		}
		if head := n.Arcs[a].Head; n.canFail(k, head) {
			failures = append(failures, Failure(len(n.Costs))+Failure(head))
		}
	}
	for _, at := range stops {
		if n.Survives.Relay {
			failures = append(failures, Failure(n.SiteAt(k, route, at)))
		}
	}
	return failures
}

func (n *Network) canFail(k CommodityID, i NodeID) bool {
	return n.Survives.Node && n.site[i] != n.Commodities[k].Source && n.site[i] != n.site[n.Commodities[k].Target]
}

// IsFragile reports whether one failure that the commodity must survive can take the element from it.
func (n *Network) IsFragile(k CommodityID, e ElementID) bool {
	if n.IsRelay(e) {
		return n.Survives.Relay || n.canFail(k, NodeID(e))
	}
	arc := &n.Arcs[n.opens[e][0]]
	return n.Survives.Link || n.canFail(k, arc.Tail) || n.canFail(k, arc.Head)
}

// DescribeFailure puts a failure in the instance's terms.
func (n *Network) DescribeFailure(f Failure) *shared.Failure {
	switch {
	case int(f) >= len(n.Costs):
		return &shared.Failure{Kind: shared.FailureNode, Node: n.Instance.Nodes[int(f)-len(n.Costs)].ID}
	case n.IsRelay(ElementID(f)):
		return &shared.Failure{Kind: shared.FailureRelay, Node: n.Instance.Nodes[f].ID}
	}
	return &shared.Failure{Kind: shared.FailureLink, Arc: new(int(n.Arcs[n.opens[f][0]].Input))}
}
