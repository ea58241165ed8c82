package service

import (
	"math"
	"slices"

	"relaynet/internal/minheap"
	"relaynet/internal/network"
)

const (
	workPerTrail, workPerHop = 30, 4
	none                     = -1
)

// trail is a way from the source, within the limit.
type trail struct {
	length float64
	// used is the distance since the last relay.
	used   network.Length
	node   network.NodeID
	arc    network.ArcID
	parent int32
}

// arrival is what a sweep knows of a node.
type arrival struct {
	// used is the least of the node's trails, and first the index of the shortest. done is that of the shortest
	// with enough range left to end there.
	used        network.Length
	first, done int32
	// queuedLength and queuedUsed describe the shortest trail that has been queued.
	queuedLength float64
	queuedUsed   network.Length
	wanted       bool
}

type sweeper struct {
	work     int64
	arrivals []arrival
	trails   []trail
	queue    minheap.Heap[float64]
	// entry is, by node, the only arc that may enter it in a sweep for a tree, or none yet.
	entry []network.ArcID
	// doubtful is set if the last sweep refused a step, so that what it missed may still have a route.
	doubtful bool
}

func newSweeper(nodes int) sweeper {
	return sweeper{arrivals: make([]arrival, nodes), entry: make([]network.ArcID, nodes)}
}

// rule is what a sweep's trails keep to, beside the limit.
type rule uint8

// The trails of a tree agree with entry, and fill it in.
const (
	walks rule = iota
	paths
	tree
)

// sweep finds short routes from a source until all its targets have one.
//
// It is Dijkstra's algorithm on length, which keeps a longer trail to a node only if that has more range left, and
// that is exact for walks. For paths and trees it never steps onto a trail's own past. It can then miss a route,
// because the trail that it kept may be in the way where one that it dropped is not.
func (p *Purchases) sweep(o origin, rule rule) {
	for i := range p.arrivals {
		p.arrivals[i] = arrival{math.MaxInt64, none, none, math.Inf(1), math.MaxInt64, false}
	}
	for _, k := range o.commodities {
		p.arrivals[p.net.Commodities[k].Target].wanted = true
	}
	// As in a label search, the range has run out when the network's limit is used.
	rules, limit := p.net.RulesOf(o.commodities[0]), p.net.Limit
	start := trail{used: limit - rules.Start, node: o.source, parent: none}
	if p.has[network.Relay(o.source)] {
		start.used = limit - rules.Reach
	}
	p.trails = append(p.trails[:0], start)
	p.queue.Reset(0)
	p.doubtful, p.work = false, p.work+int64(len(p.arrivals)+2*len(o.commodities))
	for left := len(o.commodities); left > 0 && len(p.queue) > 0; {
		_, at := p.queue.Pop()
		t := p.trails[at]
		here := &p.arrivals[t.node]
		if t.used >= here.used {
			continue
		}
		if rule == tree && t.parent != none {
			if p.entry[t.node] != none && p.entry[t.node] != t.arc {
				continue
			}
			p.entry[t.node] = t.arc
		}
		if here.used = t.used; here.first == none {
			here.first = at
		}
		if here.done == none && t.used <= limit-rules.End {
			if here.done = at; here.wanted {
				left--
			}
		}
		p.extend(at, rule, limit-rules.Reach)
	}
}

func (p *Purchases) extend(at int32, rule rule, full network.Length) {
	t := p.trails[at]
	for _, h := range p.out[t.node] {
		used, length, there := t.used+h.units, t.length+h.length, &p.arrivals[h.to]
		if used > p.net.Limit {
			break
		}
		if p.has[h.relay] {
			used = full
		}
		if used >= there.used || (used >= there.queuedUsed && length >= there.queuedLength) {
			continue
		}
		if (rule == tree && p.entry[h.to] != none && p.entry[h.to] != h.arc) || (rule != walks && there.first != none && p.passes(at, h.to)) {
			p.doubtful = true
			continue
		}
		if length < there.queuedLength {
			there.queuedLength, there.queuedUsed = length, used
		}
		p.trails = append(p.trails, trail{length, used, h.to, h.arc, at})
		p.queue.Push(length, int32(len(p.trails)-1))
	}
	p.work += workPerTrail + workPerHop*int64(len(p.out[t.node]))
}

// passes reports whether a trail has been at a node that the sweep has reached.
func (s *sweeper) passes(at int32, i network.NodeID) bool {
	for earliest := s.trails[s.arrivals[i].first].length; at != none && s.trails[at].length >= earliest; at = s.trails[at].parent {
		if s.trails[at].node == i {
			return true
		}
	}
	return false
}

// reached reports whether the last sweep found a route for one of its commodities.
func (p *Purchases) reached(k network.CommodityID) bool {
	if p.net.Rules == nil || !p.arrives(k) {
		return p.arrives(k)
	}
	// A sweep does not count stops, and its lengths are exact only below 2^53.
	rules, length := &p.net.Rules[k], p.trails[p.arrivals[p.net.Commodities[k].Target].done].length
	if (rules.Stops == network.AnyStops && length < 1<<53) || p.allows(k, p.route(k)) {
		return true
	}
	p.doubtful = true
	return false
}

// arrives is reached without regard to the number of stops.
func (p *Purchases) arrives(k network.CommodityID) bool {
	done := p.arrivals[p.net.Commodities[k].Target].done
	return done != none && (p.net.Rules == nil || p.trails[done].length <= float64(p.net.Rules[k].Longest))
}

// route returns the route of a commodity that the last sweep reached.
func (p *Purchases) route(k network.CommodityID) []network.ArcID {
	last, count := p.arrivals[p.net.Commodities[k].Target].done, 0
	for at := last; at > 0; at = p.trails[at].parent {
		count++
	}
	route := make([]network.ArcID, 0, count)
	for at := last; at > 0; at = p.trails[at].parent {
		route = append(route, p.trails[at].arc)
	}
	slices.Reverse(route)
	p.work += 40 + 5*int64(count)
	return route
}
