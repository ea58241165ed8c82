package search

import (
	"relaynet/internal/label"
	"relaynet/internal/network"
	"relaynet/internal/subtree"
	"relaynet/internal/tune"
)

var (
	fractional = tune.F("frac", 0.12)
	buyFirst   = tune.F("buyfirst", 0.5)
)

// branch splits an open node. The bounder must hold its exact bound and paths.
func (s *searcher) branch(n *node) []*node {
	conflict, conflicting := s.conflict()
	if !conflicting {
		if s.offer(label.Design(s.net, s.bounder.Walk)); n.bound >= s.cutoff() {
			return nil
		}
	}
	e, found := s.fractionalElement(n)
	if !found && conflicting {
		avoid := conflict
		avoid.Kind = subtree.Avoid
		return []*node{n.child(avoid, n.domain.Clone(), nil), n.child(conflict, n.domain, nil)}
	}
	if !found {
		e = s.bounder.Underpaid()
	}
	origin := s.prospect(n, e)
	ban := n.child(subtree.Decision{Kind: subtree.Ban, Element: e}, n.domain.Clone(), &origin)
	buy := n.child(subtree.Decision{Kind: subtree.Buy, Element: e}, n.domain, &origin)
	if n.level(e) >= buyFirst {
		return []*node{ban, buy}
	}
	return []*node{buy, ban}
}

// conflict finds a node that a group's paths enter by two arcs, and returns the decision to keep one of them.
func (s *searcher) conflict() (subtree.Decision, bool) {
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
	return subtree.Decision{}, false
}

// fractionalElement picks the clearly fractional element whose two branches promise most.
func (s *searcher) fractionalElement(n *node) (best network.ElementID, found bool) {
	var bestScore float64
	for e := range network.ElementID(len(s.net.Costs)) {
		if level := n.level(e); level > fractional && level < 1-fractional && n.domain.Undecided(e) {
			if score := s.statistics.score(s.prospect(n, e), s.uses(subtree.PseudoCosts)); !found || score > bestScore {
				best, bestScore, found = e, score, true
			}
		}
	}
	return best, found
}

