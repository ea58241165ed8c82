package search

import (
	"context"

	"relaynet/internal/heuristic"
	"relaynet/internal/network"
	"relaynet/internal/subtree"
	"relaynet/internal/tune"
)

var (
	primalPart = tune.F("primal", 0.1)
	rootPrimal = tune.F("rootprimal", 0.5)
	polishNear = tune.F("polish", 0.03)
)

// primal is the search's use of the heuristics.
type primal struct {
	search *heuristic.Search
}

// findDesigns builds a design along the node's relaxation, as long as heuristics have had less than their part
// of the work.
func (s *searcher) findDesigns(ctx context.Context, n *node) {
	h, part := s.primal.search, primalPart
	if n.isRoot() {
		part = rootPrimal
	}
	if !s.uses(subtree.Heuristics) || len(s.net.Commodities) == 0 ||
		s.cutoff() != network.Infinite && float64(h.Work()) > part*float64(s.work()-h.Work()) && n.levels == nil {
		return
	}
	h.Restrict(n.domain.Usable)
	if !h.Construct(ctx, n.level) {
		return
	}
	h.Descend(ctx)
	s.offer(h.Design())
	if float64(h.Cost()) < (1+polishNear)*float64(s.cutoff()) && s.bounder.Work() > 1e6 {
		h.Polish(ctx, (s.work()-h.Work())/4)
		s.offer(h.Design())
	}
}

// improve spends a whole slice on the incumbent.
func (s *searcher) improve(ctx context.Context) {
	h := s.primal.search
	if len(s.net.Commodities) == 0 {
		return
	}
	h.Restrict(func(network.ElementID) bool { return true })
	if best := s.link.Incumbent(); best != nil {
		h.Load(best)
	} else if h.Construct(ctx, func(network.ElementID) float64 { return 0 }) {
		s.offer(h.Design())
		h.Descend(ctx)
		s.offer(h.Design())
	} else {
		return
	}
	h.Anneal(ctx, s.workEnd-s.work(), s.cutoff(), s.offer)
}
