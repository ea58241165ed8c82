package oracle

import (
	"iter"
	"slices"

	"relaynet/shared"
)

// route is a simple path with a set of relays that keeps it in range and has none to spare.
type route struct {
	nodes, arcs []int
	needs       purchases
}

func listRoutes(instance *shared.Instance, pair shared.Commodity) []*route {
	var routes []*route
	target := position(instance, pair.Target)
	var extend func(r route, used shared.Decimal)
	extend = func(r route, used shared.Decimal) {
		here := r.nodes[len(r.arcs)]
		if here == target {
			if !r.hasSpareRelay(instance) {
				routes = append(routes, &route{slices.Clone(r.nodes), slices.Clone(r.arcs), r.needs})
			}
			return
		}
		if len(r.arcs) > 0 && !instance.Nodes[here].AllowsTransit() {
			return
		}
		for a, next := range leaving(instance, here) {
			reached := used.Add(instance.Arcs[a].Length)
			if reached.Cmp(instance.MaxDistance) > 0 || slices.Contains(r.nodes, next) {
				continue
			}
			longer := route{append(r.nodes, next), append(r.arcs, a), purchases{r.needs.arcs.with(a), r.needs.relays}}
			extend(longer, reached)
			if instance.Nodes[next].RelayCost != nil {
				longer.needs.relays = r.needs.relays.with(next)
				extend(longer, shared.Decimal{})
			}
		}
	}
	extend(route{nodes: []int{position(instance, pair.Source)}}, shared.Decimal{})
	return routes
}

func position(instance *shared.Instance, id string) int {
	return slices.IndexFunc(instance.Nodes, func(node shared.Node) bool { return node.ID == id })
}

// leaving yields the arcs that can be taken from a node, each with its far end.
func leaving(instance *shared.Instance, node int) iter.Seq2[int, int] {
	id := instance.Nodes[node].ID
	return func(yield func(int, int) bool) {
		for a, arc := range instance.Arcs {
			if arc.Undirected && arc.To == id {
				arc.From, arc.To = arc.To, arc.From
			}
			if arc.From == id && !yield(a, position(instance, arc.To)) {
				return
			}
		}
	}
}

func (r *route) hasSpareRelay(instance *shared.Instance) bool {
	for i := range r.needs.relays.members() {
		if r.inRange(instance, r.needs.relays.without(i)) {
			return true
		}
	}
	return false
}

func (r *route) inRange(instance *shared.Instance, relays set) bool {
	var used shared.Decimal
	for step, a := range r.arcs {
		if relays.has(r.nodes[step]) {
			used = shared.Decimal{}
		}
		if used = used.Add(instance.Arcs[a].Length); used.Cmp(instance.MaxDistance) > 0 {
			return false
		}
	}
	return true
}

// breaksTreeWith reports whether two routes from one source enter some node by different arcs.
func (r *route) breaksTreeWith(other *route) bool {
	if r.nodes[0] != other.nodes[0] {
		return false
	}
	for step, a := range r.arcs {
		if at := slices.Index(other.nodes, r.nodes[step+1]); at > 0 && other.arcs[at-1] != a {
			return true
		}
	}
	return false
}
