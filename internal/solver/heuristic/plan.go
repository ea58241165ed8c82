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
		stops, _ := p.net.AppendStops(nil, network.CommodityID(k), route, func(e network.ElementID) bool { return isRelay[e] })
		here := p.net.Commodities[k].Source
		for at := 0; at <= len(route); at++ {
			if len(stops) > 0 && stops[0] == at {
				walk.Steps, stops = append(walk.Steps, p.router.RelayStep(here)), stops[1:]
			}
			if at < len(route) {
				walk.Steps, here = append(walk.Steps, label.Step{Arc: route[at], Slot: label.Slot(route[at])}), p.net.Arcs[route[at]].Head
			}
		}
		p.set(network.CommodityID(k), &walk)
	}
}

func (p *plan) design() *network.Design {
	return label.Design(p.net, func(k network.CommodityID) *label.Walk { return &p.routes[k] })
}
