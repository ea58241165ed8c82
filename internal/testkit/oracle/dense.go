package oracle

import (
	"math/rand/v2"
	"slices"

	"relaynet/shared"
)

// Dense returns a small instance with what dense networks are full of: sites that have a twin next door, and arcs
// that two others can replace. Often such an arc is the only way to keep a route simple.
func Dense(rng *rand.Rand) *shared.Instance {
	const maxArcs = 32
	s := &sketch{rng: rng}
	s.limit = s.between(9, 11)
	[]func(){s.detour, s.crossing, s.oddCycle, s.oddCycle, s.hubs, s.hubs}[rng.IntN(6)]()
	for range s.between(0, 5) {
		if i := s.anyArc().to; len(s.arcs) < maxArcs-8 && s.relayCosts[i] > 0 {
			s.addTwin(i)
		}
	}
	for tries, want := 0, min(len(s.arcs)+s.between(2, 6), maxArcs); tries < 200 && len(s.arcs) < want; tries++ {
		if first, second := *s.anyArc(), *s.anyArc(); first.to == second.from && first.from != second.to && first.length+second.length <= s.limit {
			s.arc(first.from, second.to, first.cost+second.cost+s.between(0, 2)/2, first.length+second.length)
		}
	}
	if s.oneIn(3) {
		s.addOddities()
	}
	return s.instance()
}

// hubs lets each two of three commodities share a dear arc, so that the LP buys half of each such arc.
func (s *sketch) hubs() {
	var pairs [3]ends
	for k := range pairs {
		pairs[k] = ends{s.node(forbidden), s.node(forbidden)}
	}
	for k := range pairs {
		entry, exit := s.node(s.between(1, 3)), s.node(s.between(1, 3))
		s.arc(entry, exit, s.between(10, 14), s.between(2, 4))
		for _, pair := range []ends{pairs[k], pairs[(k+1)%3]} {
			s.arc(pair.source, entry, s.between(0, 1), s.between(2, 4))
			s.arc(exit, pair.target, s.between(0, 1), s.between(2, 4))
		}
	}
	s.commodities = append(s.commodities, pairs[:]...)
}

func (s *sketch) addTwin(i int) {
	twin := s.node(s.relayCosts[i] + s.between(0, 4))
	for _, a := range slices.Clone(s.arcs) {
		if a.from == i {
			s.arc(twin, a.to, a.cost, a.length)
		} else if a.to == i {
			s.arc(a.from, twin, a.cost, a.length)
		}
	}
	s.arc(i, twin, s.between(1, 3), 1)
	s.arc(twin, i, s.between(1, 3), 1)
}
