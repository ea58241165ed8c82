package oracle

// The shapes that Random starts from. All suit a limit of about 10.

// scatter joins a few nodes at random, with a planted path for most commodities.
func (s *sketch) scatter() {
	for range s.between(3, 7) {
		s.node(s.between(1, 30))
	}
	for range s.between(1, 3) {
		pair := s.randomCommodity()
		if s.oneIn(6) {
			continue
		}
		here := pair.source
		for range s.between(1, 3) {
			if next := s.anyNode(); next != here && next != pair.target {
				s.arc(here, next, s.between(1, 12), s.between(2, 9))
				here = next
			}
		}
		s.arc(here, pair.target, s.between(1, 12), s.between(2, 9))
	}
	for range s.between(1, 4) {
		s.randomArc()
	}
}

// detour puts cheap relays on dead ends beside a line of costly ones, where only a walk can use them.
// With two dead ends at a node, a mix of two walks also meets the in-degree rows.
func (s *sketch) detour() {
	source := s.node(s.between(1, 30))
	here := source
	for range s.between(1, 2) {
		next := s.node(s.between(20, 60))
		s.arc(here, next, s.between(1, 4), s.between(6, 8))
		for range s.between(1, 2) {
			s.bothWays(next, s.node(s.between(1, 4)))
		}
		here = next
	}
	target := s.node(s.between(1, 30))
	s.arc(here, target, s.between(1, 4), s.between(6, 8))
	s.commodities = append(s.commodities, ends{source, target})
}

// crossing has two targets of one source that pass a cheap relay in opposite directions, which no tree can.
func (s *sketch) crossing() {
	source, middle := s.node(s.between(1, 30)), s.node(s.between(1, 4))
	for range 2 {
		side, target := s.node(s.between(20, 60)), s.node(s.between(1, 30))
		s.arc(source, side, s.between(1, 4), s.between(6, 8))
		s.bothWays(side, middle)
		s.arc(side, target, s.between(1, 4), s.between(6, 8))
		s.commodities = append(s.commodities, ends{source, target})
	}
}

// oddCycle lets each target choose between two neighbours in an odd ring of hubs. The LP buys half of every
// hub, and a design needs more than half of them. A hub's price is on its relay or on the arc into it.
func (s *sketch) oddCycle() {
	hubs := make([]int, 3)
	if s.oneIn(4) {
		hubs = make([]int, 5)
	}
	source := s.node(s.between(1, 30))
	for h := range hubs {
		relayCost, arcCost := s.between(20, 26), s.between(0, 2)
		if s.oneIn(3) {
			relayCost, arcCost = arcCost, relayCost
		}
		hubs[h] = s.node(relayCost)
		s.arc(source, hubs[h], arcCost, s.between(6, 9))
	}
	for h, hub := range hubs {
		target := s.node(s.between(1, 30))
		s.arc(hub, target, s.between(0, 2), s.between(6, 9))
		s.arc(hubs[(h+1)%len(hubs)], target, s.between(0, 2), s.between(6, 9))
		s.commodities = append(s.commodities, ends{source, target})
	}
}

// bothWays joins two nodes by a short, cheap link: one purchase or two.
func (s *sketch) bothWays(i, j int) {
	s.arc(i, j, s.between(0, 2), s.between(0, 2))
	if s.oneIn(3) {
		s.arcs[len(s.arcs)-1].undirected = true
	} else {
		s.arc(j, i, s.between(0, 2), s.between(0, 2))
	}
}
