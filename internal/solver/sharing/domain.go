// Package sharing bounds and shrinks a branch-and-bound node by cost sharing.
//
// Split the cost of each arc and relay among the commodities that may still use it. Any design pays at least
// what its routes pay in shares, so the commodities' cheapest paths under their shares add up to a lower bound.
// This is the Lagrangian dual of L-CUT's linking rows. Shares are tuned in floating point, but every bound and
// reduction is computed from whole-numbered shares that add up exactly, so none depends on round-off.
package sharing

import (
	"slices"

	"relaynet/internal/network"
	"relaynet/internal/solver/label"
	"relaynet/internal/solver/subtree"
)

// Domain is what remains possible at a node: which commodity may use which element, and what is bought.
// It also carries the shares, from which the node's children start.
type Domain struct {
	net *network.Network
	// The claims on element e are claims[first[e]:first[e+1]], by commodity. A claim's index is its label.Slot.
	first  []label.Slot
	claims []claim
	// bought marks elements that are paid for whether or not a route uses them.
	bought []bool
	// looping is, by commodity, how often its recent walks have visited a node twice.
	looping []float32
	levies  []levy
	// hasNewCuts is set from AddCut until the next volume step.
	hasNewCuts bool
}

// claim says that a commodity may use an element.
type claim struct {
	commodity network.CommodityID
	// share is the commodity's part of the element's cost. An element's shares add up to about 1.
	share float32
	// mean is how often the commodity's recent paths used the element: an estimate of its flow in the LP.
	mean float32
	// ways has bit w set if the commodity may use the element's w-th arc. A relay has bit 0.
	ways uint8
}

// NewDomain returns the root's domain, with equal shares.
func NewDomain(net *network.Network) *Domain {
	d := emptyDomain(net, len(net.Costs)*len(net.Commodities))
	for e := range network.ElementID(len(net.Costs)) {
		for k, pair := range net.Commodities {
			if ways := initialWays(net, e, pair); ways != 0 {
				d.claims = append(d.claims, claim{commodity: network.CommodityID(k), ways: ways})
			}
		}
		d.first[e+1] = label.Slot(len(d.claims))
		normalize(d.on(e))
	}
	return d
}

func emptyDomain(net *network.Network, capacity int) *Domain {
	d := &Domain{
		net: net, first: make([]label.Slot, len(net.Costs)+1), claims: make([]claim, 0, capacity),
		bought: make([]bool, len(net.Costs)), looping: make([]float32, len(net.Commodities)),
	}
	for e, cost := range net.Costs {
		d.bought[e] = cost == 0
	}
	return d
}

// initialWays leaves out what no simple path needs: a relay at either end, an arc into its source, and
// an arc out of its target.
func initialWays(net *network.Network, e network.ElementID, pair network.Commodity) uint8 {
	if i := network.NodeID(e); net.IsRelay(e) && net.RelayAllowed[i] && i != pair.Source && i != pair.Target {
		return 1
	}
	var ways uint8
	for w, a := range net.Opens(e) {
		if arc := &net.Arcs[a]; arc.Head != pair.Source && arc.Tail != pair.Target {
			ways |= 1 << w
		}
	}
	return ways
}

// way returns the bit of an arc in its element's claims.
func way(net *network.Network, a network.ArcID) uint8 {
	if a == label.Regenerate || !net.Arcs[a].Second {
		return 1
	}
	return 2
}

func (d *Domain) on(e network.ElementID) []claim { return d.claims[d.first[e]:d.first[e+1]] }

// Clone returns an independent copy.
func (d *Domain) Clone() *Domain {
	return &Domain{
		net: d.net, first: slices.Clone(d.first), claims: slices.Clone(d.claims),
		bought: slices.Clone(d.bought), looping: slices.Clone(d.looping), levies: slices.Clone(d.levies),
	}
}

// Size returns the number of (commodity, element) pairs that remain.
func (d *Domain) Size() int { return len(d.claims) }

// Bought reports whether the element is paid for, by a decision or because it is free.
func (d *Domain) Bought(e network.ElementID) bool { return d.bought[e] }

// Usable reports whether any commodity may use the element.
func (d *Domain) Usable(e network.ElementID) bool { return d.first[e] < d.first[e+1] }

// Undecided reports whether the element can still be branched on.
func (d *Domain) Undecided(e network.ElementID) bool { return d.Usable(e) && !d.bought[e] }

// Level estimates the element's value in the node's LP.
func (d *Domain) Level(e network.ElementID) float64 {
	if d.bought[e] {
		return 1
	}
	var level float32
	for _, c := range d.on(e) {
		level = max(level, c.mean)
	}
	return float64(level)
}

// Flow returns the sum of the commodities' flows over the element.
func (d *Domain) Flow(e network.ElementID) float64 {
	var flow float32
	for _, c := range d.on(e) {
		flow += c.mean
	}
	return float64(flow)
}

// loops reports whether a commodity's walks repeat a node so often that simple paths are worth their extra work.
// Once they do, they do for the whole subtree.
func (d *Domain) loops(k int) bool { return d.looping[k] > 0.7 }

func (d *Domain) noteLoop(k int, looped bool) {
	const weight = 0.02
	if looped || d.loops(k) {
		d.looping[k] += weight * (1 - d.looping[k])
	} else {
		d.looping[k] *= 1 - weight
	}
}

// Apply narrows the domain by branching decisions. Applying one again changes nothing.
func (d *Domain) Apply(decisions ...subtree.Decision) {
	for _, decision := range decisions {
		switch decision.Kind {
		case subtree.Buy:
			d.bought[decision.Element] = true
		case subtree.Ban:
			claims := d.on(decision.Element)
			for c := range claims {
				claims[c].ways = 0
			}
		case subtree.Avoid:
			d.avoid(decision.Group, decision.Arc)
		case subtree.EnterBy:
			for _, a := range d.net.In(d.net.Arcs[decision.Arc].Head) {
				if a != decision.Arc {
					d.avoid(decision.Group, a)
				}
			}
		}
	}
	d.compact()
}

func (d *Domain) avoid(group network.GroupID, a network.ArcID) {
	claims := d.on(d.net.Arcs[a].Element)
	for c := range claims {
		if d.net.Commodities[claims[c].commodity].Group == group {
			claims[c].ways &^= way(d.net, a)
		}
	}
}

// compact drops the claims that have no way left, and hands their shares to the others.
func (d *Domain) compact() {
	var kept, from label.Slot
	for e := range len(d.first) - 1 {
		start, end := kept, d.first[e+1]
		for _, c := range d.claims[from:end] {
			if c.ways != 0 {
				d.claims[kept] = c
				kept++
			}
		}
		if kept-start != end-from {
			normalize(d.claims[start:kept])
		}
		from, d.first[e+1] = end, kept
	}
	d.claims = d.claims[:kept]
}

// normalize makes the shares add up to 1, spreading what is missing evenly.
func normalize(claims []claim) {
	var total float32
	for _, c := range claims {
		total += c.share
	}
	for c := range claims {
		if total > 1 {
			claims[c].share /= total
		} else {
			claims[c].share += (1 - total) / float32(len(claims))
		}
	}
}
