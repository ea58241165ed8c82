// Package oracle gives tests the truth about tiny instances, by enumeration, and makes such instances.
// It shares no code with the solver or the checker. It panics on more than 64 nodes or arcs.
package oracle

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"

	"relaynet/shared"
)

// Optimum returns the least cost of a design under the routing rule, if there is a design.
func Optimum(instance *shared.Instance, routing shared.Routing) (cost shared.Decimal, feasible bool) {
	p := newProblem(instance, routing)
	p.thrifty = routing != shared.RoutingTree
	cheaper := func(bought purchases) bool { return !feasible || p.cost(bought).Cmp(cost) < 0 }
	for _, bought := range p.combinations(cheaper) {
		cost, feasible = p.cost(bought), true
	}
	return cost, feasible
}

// Designs yields every minimal feasible design: none of its purchases can be dropped, however it is routed.
// Every feasible design contains one. Purchases that can be routed in several ways come once for each way.
// Equal commodities share a route. Under rules or walks, only the purchases are filled in.
func Designs(instance *shared.Instance, routing shared.Routing) iter.Seq[*shared.Result] {
	return func(yield func(*shared.Result) bool) {
		p := newProblem(instance, routing)
		minimal := p.minimalPurchases()
		withinMinimal := func(bought purchases) bool { return slices.ContainsFunc(minimal, bought.within) }
		seen := make(map[string]bool)
		for routes, bought := range p.combinations(withinMinimal) {
			// Routes may differ only in which of the design's relays they rely on.
			key := fmt.Sprint(bought.relays)
			for _, r := range routes {
				key += fmt.Sprint(r.arcs)
			}
			if seen[key] {
				continue
			}
			seen[key] = true
			if !yield(p.describe(routes, bought)) {
				return
			}
		}
	}
}

// problem lists each way to route each distinct commodity.
type problem struct {
	instance *shared.Instance
	routing  shared.Routing
	pairs    []shared.Commodity
	routes   [][]*route
	// thrifty tries no other route for a pair that the purchases so far serve, as none could lead to less.
	thrifty bool
}

func newProblem(instance *shared.Instance, routing shared.Routing) *problem {
	if len(instance.Nodes) > setSize || len(instance.Arcs) > setSize {
		panic("oracle: the instance is too large to enumerate")
	}
	p := &problem{instance: instance, routing: routing}
	for _, pair := range instance.Commodities {
		switch {
		case slices.Contains(p.pairs, pair):
		case routing == shared.RoutingWalk || instance.RouteLimits != shared.RouteLimits{} || pair != shared.Commodity{Source: pair.Source, Target: pair.Target}:
			p.pairs, p.routes = append(p.pairs, pair), append(p.routes, listJourneys(instance, pair, routing == shared.RoutingWalk))
		default:
			p.pairs, p.routes = append(p.pairs, pair), append(p.routes, listRoutes(instance, pair))
		}
	}
	return p
}

// combinations yields each lawful choice of one route per pair, with what it buys. It abandons a partial
// choice whose purchases are not wanted. The slice is reused.
func (p *problem) combinations(wanted func(purchases) bool) iter.Seq2[[]*route, purchases] {
	return func(yield func([]*route, purchases) bool) {
		var extend func(chosen []*route, bought purchases) bool
		extend = func(chosen []*route, bought purchases) bool {
			if len(chosen) == len(p.pairs) {
				return yield(chosen, bought)
			}
			routes := p.routes[len(chosen)]
			if at := slices.IndexFunc(routes, func(r *route) bool { return p.thrifty && r.needs.within(bought) }); at >= 0 {
				routes = routes[at : at+1]
			}
			for _, r := range routes {
				if p.routing == shared.RoutingTree && slices.ContainsFunc(chosen, r.breaksTreeWith) {
					continue
				}
				if more := bought.with(r.needs); wanted(more) && !extend(append(chosen, r), more) {
					return false
				}
			}
			return true
		}
		extend(make([]*route, 0, len(p.pairs)), purchases{})
	}
}

func (p *problem) minimalPurchases() []purchases {
	feasible := make(map[purchases]bool)
	for _, bought := range p.combinations(func(purchases) bool { return true }) {
		feasible[bought] = true
	}
	bySize := func(a, b purchases) int { return cmp.Compare(a.size(), b.size()) }
	var minimal []purchases
	for _, bought := range slices.SortedFunc(maps.Keys(feasible), bySize) {
		if !slices.ContainsFunc(minimal, func(smaller purchases) bool { return smaller.within(bought) }) {
			minimal = append(minimal, bought)
		}
	}
	return minimal
}

func (p *problem) cost(bought purchases) shared.Decimal {
	var total shared.Decimal
	for a := range bought.arcs.members() {
		total = total.Add(p.instance.Arcs[a].Cost)
	}
	for i := range bought.relays.members() {
		total = total.Add(*p.instance.Nodes[i].RelayCost)
	}
	return total
}

func (p *problem) describe(routes []*route, bought purchases) *shared.Result {
	nodes := p.instance.Nodes
	result := &shared.Result{
		Status: shared.StatusFeasible, Objective: new(p.cost(bought)), Routing: p.routing,
		Relays: []string{}, Arcs: []shared.BoughtArc{}, Routes: []shared.Route{},
	}
	for i := range bought.relays.members() {
		result.Relays = append(result.Relays, nodes[i].ID)
	}
	for a := range bought.arcs.members() {
		result.Arcs = append(result.Arcs, shared.BoughtArc{Index: a, From: p.instance.Arcs[a].From, To: p.instance.Arcs[a].To})
	}
	for _, pair := range p.instance.Commodities {
		r := routes[slices.Index(p.pairs, pair)]
		if len(r.arcs) != len(r.nodes)-1 {
			continue
		}
		described := shared.Route{Source: pair.Source, Target: pair.Target, Arcs: append([]int{}, r.arcs...), Relays: []string{}, Stops: []int{}}
		for step, i := range r.nodes {
			described.Nodes = append(described.Nodes, nodes[i].ID)
			if step > 0 && step < len(r.arcs) && bought.relays.has(i) {
				described.Relays, described.Stops = append(described.Relays, nodes[i].ID), append(described.Stops, step)
			}
		}
		result.Routes = append(result.Routes, described)
	}
	return result
}
