package search

import (
	"relaynet/internal/network"
	"relaynet/internal/solver/subtree"
)

// fractional is how far from 0 and 1 a level must be to count. The volume algorithm's levels are noisy.
const fractional = 0.12

// branch splits a bounded node, and returns the child to search next at the end.
//
// The search ends because every branch decides an element or takes an arc from a group, and there always is one:
// the node's paths either conflict, or are a design. If that design does not prune the node, it costs more than
// the bound, which includes all bought elements, so it uses one that is undecided.
func (s *searcher) branch(n *node) []*node {
	enterBy, conflict := s.offerPaths()
	if n.bound >= s.cutoff() {
		return nil
	}
	p, found := s.bestProspect(n)
	if !found && conflict {
		avoid := enterBy
		avoid.Kind = subtree.Avoid
		return n.split(avoid, enterBy, nil)
	}
	if !found {
		p = s.prospect(n, s.bounder.Underpaid())
	}
	ban, buy := subtree.Decision{Kind: subtree.Ban, Element: p.element}, subtree.Decision{Kind: subtree.Buy, Element: p.element}
	if n.level(p.element) >= 0.5 {
		return n.split(ban, buy, &p)
	}
	return n.split(buy, ban, &p)
}

// bestProspect picks the clearly fractional element whose two branches promise most.
func (s *searcher) bestProspect(n *node) (best prospect, found bool) {
	var bestScore float64
	for e := range network.ElementID(len(s.net.Costs)) {
		if !n.domain.Undecided(e) {
			continue
		}
		if level := n.level(e); level > fractional && level < 1-fractional {
			p := s.prospect(n, e)
			if score := s.statistics.score(p, s.uses(subtree.PseudoCosts)); !found || score > bestScore {
				best, bestScore, found = p, score, true
			}
		}
	}
	return best, found
}

// observe learns from the bound that a child has reached.
func (s *searcher) observe(n *node) {
	cutoff := s.cutoff()
	if n.origin == nil || (n.bound >= cutoff && cutoff == network.Infinite) {
		return
	}
	gain := s.bounder.Value() - n.origin.value
	if n.bound >= cutoff {
		// The true gain is unknown, but more than what it took.
		gain = 1.2 * (float64(cutoff) - n.origin.value)
	}
	s.statistics.observe(n.origin, n.lastBranch(), max(gain, 0))
}
