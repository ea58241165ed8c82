package heuristic

import (
	"relaynet/internal/network"
	"relaynet/internal/solver/label"
)

// plan is a design in the making, route by route.
type plan struct {
	market
	// routes is indexed by commodity. A commodity that is taken out has no steps.
	routes []label.Walk
	cost   network.Cost
	// blocked lists the arcs that would break a group's tree during one search.
	blocked []network.ArcID
}

// count adds a route to the users of its elements, or with -1 takes it away.
func (p *plan) count(route *label.Walk, change int32) {
	for _, step := range route.Steps {
		e := p.router.Element(step)
		before := p.users[e]
		if p.users[e] += change; before == 0 || p.users[e] == 0 {
			p.cost += network.Cost(change) * p.net.Costs[e]
			p.publish(e)
		}
	}
}

// set replaces a commodity's route; nil takes the commodity out.
func (p *plan) set(k network.CommodityID, route *label.Walk) {
	p.count(&p.routes[k], -1)
	p.routes[k].Steps = p.routes[k].Steps[:0]
	if route != nil {
		p.routes[k].Set(route)
		p.count(route, 1)
	}
}

// insert routes a commodity that is out, and reports whether there was a path below the ceiling.
func (p *plan) insert(k network.CommodityID, ceiling label.Price) bool {
	p.blockOtherEntries(k)
	found := p.router.Route(k, ceiling, &p.routes[k]) == label.Path
	for _, a := range p.blocked {
		p.publish(p.net.Arcs[a].Element)
	}
	if !found {
		p.routes[k].Steps = p.routes[k].Steps[:0]
	}
	p.count(&p.routes[k], 1)
	return found
}

// blockOtherEntries lets k enter the nodes of its group's tree only by the tree's own arcs.
func (p *plan) blockOtherEntries(k network.CommodityID) {
	p.blocked = p.blocked[:0]
	for _, other := range p.net.Groups[p.net.Commodities[k].Group] {
		for _, step := range p.routes[other].Steps {
			if step.Arc == label.Regenerate {
				continue
			}
			for _, a := range p.net.In(p.net.Arcs[step.Arc].Head) {
				if a == step.Arc {
					continue
				}
				if p.router.ArcPrices[a] == label.Blocked {
					break // an earlier route has been here
				}
				p.router.ArcPrices[a], p.blocked = label.Blocked, append(p.blocked, a)
			}
		}
	}
	p.router.Work += 10 * int64(len(p.blocked))
}

func (p *plan) clear() {
	for k := range p.routes {
		p.set(network.CommodityID(k), nil)
	}
}

// load replaces the plan by a design. Each route regenerates as late as it can.
func (p *plan) load(design *network.Design) {
	isRelay := make([]bool, p.net.NodeCount())
	for _, i := range design.Relays {
		isRelay[i] = true
	}
	var walk label.Walk
	for k, route := range design.Routes {
		walk.Steps = walk.Steps[:0]
		var used network.Length
		for at, a := range route {
			if tail := p.net.Arcs[a].Tail; isRelay[tail] && used+p.stretch(route[at:], isRelay) > p.net.Limit {
				walk.Steps, used = append(walk.Steps, p.router.RelayStep(tail)), 0
			}
			walk.Steps, used = append(walk.Steps, label.Step{Arc: a, Slot: label.Slot(a)}), used+p.net.Arcs[a].Length
		}
		p.set(network.CommodityID(k), &walk)
	}
}

// stretch returns the length of a route up to its first relay or its end.
func (p *plan) stretch(route []network.ArcID, isRelay []bool) network.Length {
	var length network.Length
	for _, a := range route {
		if length += p.net.Arcs[a].Length; isRelay[p.net.Arcs[a].Head] {
			break
		}
	}
	return length
}

func (p *plan) design() *network.Design {
	return label.Design(p.net, func(k network.CommodityID) *label.Walk { return &p.routes[k] })
}
