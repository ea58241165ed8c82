package search

import (
	"context"
	"math"

	"relaynet/internal/network"
	"relaynet/internal/solver/label"
	"relaynet/internal/solver/subtree"
)

const (
	// The heuristics get these parts of the work that goes into bounds.
	rootHeuristicsPart, heuristicsPart = 0.5, 0.1
	// polishWithin is by what part a design may be dearer than the incumbent and still be polished.
	polishWithin = 0.1
)

// findDesigns builds a design along the node's relaxation, within the node's domain, and improves it.
func (s *searcher) findDesigns(ctx context.Context, n *node) {
	h, part := s.heuristics, heuristicsPart
	if n.isRoot() {
		part = rootHeuristicsPart
	}
	bounding := s.work() - h.Work()
	// A solved LP is a guide too good to pass over.
	due := s.cutoff() == network.Infinite || n.values != nil || float64(h.Work()) <= part*float64(bounding)
	if !due || !s.uses(subtree.Heuristics) || len(s.net.Commodities) == 0 {
		return
	}
	h.Restrict(n.domain.Usable)
	if !h.Construct(ctx, n.level) {
		return
	}
	s.offer(h.Design())
	h.Descend(ctx)
	if h.Cost() > n.bound && float64(h.Cost()) < (1+polishWithin)*float64(s.cutoff()) {
		h.Polish(ctx, bounding/4)
	}
	s.offer(h.Design())
}

// improve spends a whole slice on designs.
func (s *searcher) improve(ctx context.Context, work int64) {
	h := s.heuristics
	if len(s.net.Commodities) == 0 {
		return
	}
	// A small instance has few designs to try.
	size := float64(len(s.net.Arcs) * len(s.net.Commodities))
	end := h.Work() + int64(min(float64(work), 100*size*math.Sqrt(size)))
	h.Restrict(func(network.ElementID) bool { return true })
	if best := s.link.Incumbent(); best != nil {
		h.Load(best)
	} else {
		if !h.Construct(ctx, func(network.ElementID) float64 { return 0 }) {
			return
		}
		s.offer(h.Design())
		h.Descend(ctx)
		s.offer(h.Design())
	}
	h.Anneal(ctx, end-h.Work(), s.cutoff(), s.offer)
}

// offerPaths offers the bounder's paths as a design. If they are none, because a group's paths enter a node by
// two arcs, it returns the decision to keep one of those instead.
func (s *searcher) offerPaths() (enterBy subtree.Decision, conflict bool) {
	var walks []*label.Walk
	for g, group := range s.net.Groups {
		walks = walks[:0]
		for _, k := range group {
			walks = append(walks, s.bounder.Walk(k))
		}
		if a, found := s.walker.Conflict(walks...); found {
			return subtree.Decision{Kind: subtree.EnterBy, Group: network.GroupID(g), Arc: a}, true
		}
	}
	s.offer(label.Design(s.net, s.bounder.Walk))
	return subtree.Decision{}, false
}
