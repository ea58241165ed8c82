package published

import (
	"relaynet/internal/network"
	"relaynet/internal/solver/subtree"
)

type elementState uint8

const (
	undecided elementState = iota
	bought
	banned
)

func (s elementState) bounds() (lower, upper float64) {
	switch s {
	case bought:
		return 1, 1
	case banned:
		return 0, 0
	default:
		return 0, 1
	}
}

// region is the set of designs that a node's decisions leave.
type region struct {
	net      *network.Network
	elements []elementState
	avoided  [][]bool // by group, then by arc
	// paid is the cost of what is bought: an exact lower bound, however large the numbers.
	paid network.Cost
}

func newRegion(net *network.Network, decisions []subtree.Decision) *region {
	r := &region{net: net, elements: make([]elementState, len(net.Costs)), avoided: make([][]bool, len(net.Groups))}
	for group := range r.avoided {
		r.avoided[group] = make([]bool, len(net.Arcs))
	}
	for i, allowed := range net.RelayAllowed {
		if !allowed {
			r.elements[i] = banned
		}
	}
	for _, d := range decisions {
		r.apply(d)
	}
	for e, state := range r.elements {
		if state == bought {
			r.paid += net.Costs[e]
		}
	}
	return r
}

func (r *region) apply(d subtree.Decision) {
	switch d.Kind {
	case subtree.Buy:
		r.elements[d.Element] = bought
	case subtree.Ban:
		r.elements[d.Element] = banned
	case subtree.Avoid:
		r.avoided[d.Group][d.Arc] = true
	case subtree.EnterBy:
		for _, a := range r.net.In(r.net.Arcs[d.Arc].Head) {
			r.avoided[d.Group][a] = r.avoided[d.Group][a] || a != d.Arc
		}
	}
}

func (r *region) allows(group network.GroupID, a network.ArcID) bool {
	return !r.avoided[group][a] && r.elements[r.net.Arcs[a].Element] != banned
}

// contested reports whether the group may enter a's head both by a and by another arc.
func (r *region) contested(group network.GroupID, a network.ArcID) bool {
	if !r.allows(group, a) {
		return false
	}
	for _, other := range r.net.In(r.net.Arcs[a].Head) {
		if other != a && r.allows(group, other) {
			return true
		}
	}
	return false
}
