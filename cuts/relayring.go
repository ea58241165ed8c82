package cuts

import (
	"slices"

	"relaynet/internal/network"
	"relaynet/internal/solver/label"
	"relaynet/internal/solver/subtree"
)

// RelayRing separates rings of relays that a commodity cannot get past without using one: their y sum to at
// least 1.
//
// Take any set of nodes that holds the source, and from none of which the target is within the limit. A route
// starts in the set and does not take its last stretch from there, so it regenerates at a node outside the set
// that is within the limit of a node inside. Distances are those of the whole network, so a ring holds whatever
// has been branched on or reduced away.
type RelayRing struct {
	net *network.Network
	// within[i] holds the other nodes that i reaches within the limit. It is filled on first use.
	within []nodeSet
	router *label.Router
	flow   flowNetwork
}

// nodeSet has a bit for each node.
type nodeSet []uint64

func (s nodeSet) add(i network.NodeID)      { s[i/64] |= 1 << (i % 64) }
func (s nodeSet) has(i network.NodeID) bool { return s[i/64]>>(i%64)&1 == 1 }

func (s nodeSet) meets(other nodeSet) bool {
	for w, word := range s {
		if word&other[w] != 0 {
			return true
		}
	}
	return false
}

// NewRelayRing returns a separator for one goroutine.
func NewRelayRing(net *network.Network) *RelayRing {
	return &RelayRing{net: net, within: make([]nodeSet, net.NodeCount())}
}

func (r *RelayRing) newSet() nodeSet { return make(nodeSet, (r.net.NodeCount()+63)/64) }

func (r *RelayRing) near(i network.NodeID) nodeSet {
	if r.within[i] == nil {
		if r.router == nil {
			r.router = label.NewRouter(r.net)
			r.router.Restrict(func(e network.ElementID) bool { return !r.net.IsRelay(e) })
		}
		r.within[i] = r.newSet()
		r.router.Reach(i, r.within[i].add)
	}
	return r.within[i]
}

func (r *RelayRing) isNear(i, j network.NodeID) bool { return r.near(i).has(j) }

// Separate returns distinct rings that the values, by element, violate: at least one if there is any.
func (r *RelayRing) Separate(values []float64) []subtree.Cut {
	var support []network.NodeID
	for i := range network.NodeID(r.net.NodeCount()) {
		if r.net.RelayAllowed[i] && values[network.Relay(i)] > noise {
			support = append(support, i)
		}
	}
	var found []subtree.Cut
	for _, pair := range r.net.Commodities {
		if r.isNear(pair.Source, pair.Target) {
			continue
		}
		source, target := r.connect(pair, support, values)
		r.flow.thinCuts(source, target, func(beyond []bool) {
			inner := []network.NodeID{pair.Source}
			for at, i := range support {
				if !beyond[2*at+1] && i != pair.Target {
					inner = append(inner, i)
				}
			}
			if cut, exists := r.ring(inner, pair.Target); exists && Activity(cut, values) < 1-minViolation {
				found = append(found, cut)
			}
		})
	}
	slices.SortStableFunc(found, compareTerms)
	return slices.CompactFunc(found, func(a, b subtree.Cut) bool { return compareTerms(a, b) == 0 })
}

// connect builds the network of stretches between relays. The relay support[at] is an edge of capacity y from
// node 2·at to node 2·at + 1, so that a thin cut is a light ring.
func (r *RelayRing) connect(pair network.Commodity, support []network.NodeID, values []float64) (source, target int32) {
	const wide = 2 * maxNested
	source, target = int32(2*len(support)), int32(2*len(support)+1)
	r.flow.reset(2*len(support) + 2)
	for at, i := range support {
		if i == pair.Source || i == pair.Target {
			continue
		}
		arrive, leave := int32(2*at), int32(2*at+1)
		r.flow.addEdge(arrive, leave, values[network.Relay(i)])
		if r.isNear(pair.Source, i) {
			r.flow.addEdge(source, arrive, wide)
		}
		if r.isNear(i, pair.Target) {
			r.flow.addEdge(leave, target, wide)
			continue
		}
		for next, j := range support {
			if r.isNear(i, j) {
				r.flow.addEdge(leave, int32(2*next), wide)
			}
		}
	}
	return source, target
}

// ring returns the cut around the inner nodes. Of the relays that they reach it lists only those from which the
// target can be reached without another such relay: a route's last one is of that kind.
func (r *RelayRing) ring(inner []network.NodeID, target network.NodeID) (subtree.Cut, bool) {
	reached, inside, leadsOn := r.newSet(), r.newSet(), r.newSet()
	for _, i := range inner {
		inside.add(i)
		reached.add(i)
		for w, word := range r.near(i) {
			reached[w] |= word
		}
	}
	if reached.has(target) {
		return subtree.Cut{}, false
	}
	leadsOn.add(target)
	leads := func(i network.NodeID) bool { return r.net.RelayAllowed[i] && r.near(i).meets(leadsOn) }
	for grown := true; grown; {
		grown = false
		for i := range network.NodeID(r.net.NodeCount()) {
			if !reached.has(i) && !leadsOn.has(i) && leads(i) {
				leadsOn.add(i)
				grown = true
			}
		}
	}
	cut := subtree.Cut{AtLeast: 1}
	for i := range network.NodeID(r.net.NodeCount()) {
		if reached.has(i) && !inside.has(i) && leads(i) {
			cut.Terms = append(cut.Terms, subtree.Term{Element: network.Relay(i), Coefficient: 1})
		}
	}
	return cut, true
}

// Activity returns the left-hand side of a cut at the values, by element.
func Activity(cut subtree.Cut, values []float64) (sum float64) {
	for _, term := range cut.Terms {
		sum += float64(term.Coefficient) * values[term.Element]
	}
	return sum
}
