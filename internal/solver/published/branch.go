package published

import (
	"relaynet/internal/network"
	"relaynet/internal/solver/subtree"
)

// integrality is how far from a whole number a value may be and still count as one.
const integrality = 1e-6

func fractional(v float64) bool { return v > integrality && v < 1-integrality }

// branch splits a region in two, and returns nothing if all is decided. routed says whether the point rounds to a design.
func (r *region) branch(p point, routed bool) []subtree.Decision {
	// As published: the dearest fractional purchase.
	if split := r.splitOnElement(p, fractional); split != nil {
		return split
	}
	// Whole x and y prove nothing: the flow may mix walks.
	if split := r.splitOnEntry(p, fractional); split != nil && !routed {
		return split
	}
	// Only round-off leads here, as with costs that differ by less than a float can tell. Buying what the point
	// buys makes the bound exact. Failing that, any split brings the region nearer to a single design.
	if split := r.splitOnElement(p, func(v float64) bool { return v > 0.5 }); split != nil {
		return split
	}
	anyValue := func(float64) bool { return true }
	if split := r.splitOnElement(p, anyValue); split != nil {
		return split
	}
	return r.splitOnEntry(p, anyValue)
}

// splitOnElement takes the dearest undecided element whose value is eligible.
func (r *region) splitOnElement(p point, eligible func(float64) bool) []subtree.Decision {
	best := network.ElementID(-1)
	for e, state := range r.elements {
		if state == undecided && eligible(p.bought[e]) && (best < 0 || r.net.Costs[e] > r.net.Costs[best]) {
			best = network.ElementID(e)
		}
	}
	if best < 0 {
		return nil
	}
	return []subtree.Decision{{Kind: subtree.Ban, Element: best}, {Kind: subtree.Buy, Element: best}}
}

// splitOnEntry takes the contested arc with the largest eligible flow.
func (r *region) splitOnEntry(p point, eligible func(float64) bool) (split []subtree.Decision) {
	var largest float64
	for g, flows := range p.flow {
		for a, flow := range flows {
			group, arc := network.GroupID(g), network.ArcID(a)
			if eligible(flow) && (split == nil || flow > largest) && r.contested(group, arc) {
				largest = flow
				split = []subtree.Decision{{Kind: subtree.Avoid, Group: group, Arc: arc}, {Kind: subtree.EnterBy, Group: group, Arc: arc}}
			}
		}
	}
	return split
}
