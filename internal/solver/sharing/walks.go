package sharing

import (
	"relaynet/internal/network"
	"relaynet/internal/solver/label"
)

// part is what a route pays for.
//
// A walk pays for a link once however often it passes, and a label search cannot remember which it has paid. So where
// walks meet links with a cost, a commodity has two claimants. Its walk pays only for relays, none of which it needs
// twice. Its links are paid for by the cheapest path that ignores all ranges: every walk contains such a path.
type part uint8

const (
	everything part = iota
	relaysOnly
	linksOnly
)

func splitsRoutes(net *network.Network) bool {
	for _, cost := range net.Costs[net.NodeCount():] {
		if cost > 0 {
			return net.Walks() && (net.Limit > 0 || net.Rules != nil)
		}
	}
	return false
}

func (b *Bounder) newRoute() *route {
	r := &route{stepper: stepper{Bounder: b}, hand: b.hand}
	if b.splitsRoutes {
		r.part, r.links = relaysOnly, &route{stepper: stepper{Bounder: b}, hand: b.hand, part: linksOnly}
	}
	return r
}

// own returns the prices that the route pays. They last until the next call.
func (r *route) own(prices []label.Price) []label.Price {
	if r.part != relaysOnly {
		return prices
	}
	r.walker.Work += int64(copy(r.relayPrices, prices[:r.first[r.net.NodeCount()]]) / 4)
	return r.relayPrices
}

func (r *route) ownCoarse() []label.Coarse {
	if r.part != relaysOnly {
		return r.coarse
	}
	copy(r.relayCoarse, r.coarse[:r.first[r.net.NodeCount()]])
	return r.relayCoarse
}

// paying runs a method of the stepper on the steps that the route pays for.
func (r *route) paying(method func()) {
	if r.part != relaysOnly {
		method()
		return
	}
	all := r.latest.Steps
	r.latest.Steps = r.path.Steps[:0]
	for _, step := range all {
		if step.Arc == label.Regenerate {
			r.latest.Steps = append(r.latest.Steps, step)
		}
	}
	method()
	r.path.Steps, r.latest.Steps = r.latest.Steps, all
}

func (r *route) uphill() (gain float64) {
	r.paying(func() { gain = r.stepper.uphill() })
	return gain
}

func (r *route) follow(weight float32) { r.paying(func() { r.stepper.follow(weight) }) }

func (r *route) pay(visit func(network.ElementID, label.Price)) {
	prices := r.own(r.prices)
	for _, step := range r.best.Steps {
		visit(network.ElementID(r.accounts[step.Slot]), prices[step.Slot])
	}
}
