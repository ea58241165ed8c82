package oracle

import (
	"math/rand/v2"

	"relaynet/shared"
)

// Backbone returns a tiny likeness of what planners bring: mostly two-way links, and up to so many pairs. Some have
// free links, one-way links in both directions, several components, no binding limit or prohibitive costs.
func Backbone(rng *rand.Rand, pairs int) *shared.Instance {
	s := &sketch{rng: rng}
	s.limit = s.between(9, 11)
	if s.oneIn(6) {
		s.mesh(s.between(3, 4), (pairs+1)/2)
		s.mesh(s.between(3, 4), pairs/2)
	} else {
		s.mesh(s.between(4, 7), s.between((pairs+1)/2, pairs))
	}
	freeLinks := s.oneIn(3)
	if s.oneIn(4) {
		for a, arc := range s.arcs {
			s.arcs[a].undirected = false
			s.arc(arc.to, arc.from, s.between(1, 12), arc.length)
		}
	}
	switch {
	case freeLinks:
		for a := range s.arcs {
			s.arcs[a].cost = 0
		}
	case s.oneIn(4):
		s.limit = 1000
	case s.oneIn(3):
		s.anyArc().cost = 1000
	}
	if s.oneIn(6) {
		s.relayCosts[s.anyNode()] = 1000
	}
	if s.oneIn(6) {
		s.anyArc().undirected = false
	}
	if s.oneIn(3) {
		s.addOddities()
	}
	return s.instance()
}

// mesh adds a component: a random tree with a few more links, and pairs within it.
func (s *sketch) mesh(nodes, pairs int) {
	first, sameCosts := len(s.relayCosts), s.oneIn(2)
	anyPair := func() ends {
		source := s.rng.IntN(nodes)
		return ends{first + source, first + (source+s.between(1, nodes-1))%nodes}
	}
	join := func(i, j int) { s.arcs = append(s.arcs, link{i, j, s.between(1, 12), s.between(1, 9), true}) }
	for i := range nodes {
		if s.node(s.between(1, 12)); sameCosts {
			s.relayCosts[first+i] = 5
		}
		if i > 0 {
			join(first+max(i-s.between(1, 2), 0), first+i)
		}
	}
	for range s.between(1, nodes/2+1) {
		pair := anyPair()
		join(pair.source, pair.target)
	}
	for range pairs {
		s.commodities = append(s.commodities, anyPair())
	}
}

// Mixed returns a Random or a Backbone instance.
func Mixed(rng *rand.Rand, pairs int) (instance *shared.Instance) {
	if rng.IntN(2) == 0 {
		instance = Random(rng)
	} else {
		instance = Backbone(rng, pairs)
	}
	if rng.IntN(5) == 0 && len(instance.Commodities) > 0 {
		// Mostly ends of commodities, as zones are.
		pair := instance.Commodities[rng.IntN(len(instance.Commodities))]
		for i, node := range instance.Nodes {
			if (node.ID == pair.Source || node.ID == pair.Target) && rng.IntN(2) == 0 || rng.IntN(12) == 0 {
				instance.Nodes[i].Transit = new(false)
			}
		}
	}
	return instance
}
