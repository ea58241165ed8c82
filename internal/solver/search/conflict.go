package search

import (
	"relaynet/internal/network"
	"relaynet/internal/solver/label"
	"relaynet/internal/solver/subtree"
)

const (
	// maxProbes is how many of a node's conflicts are tried.
	maxProbes = 3
	// costly is the part of the gap that both branches on a conflict must close for it to come before purchases.
	costly = 0.3
)

// conflicts returns, for each group whose paths enter a node by two arcs, the decision to keep one of those.
func (s *searcher) conflicts(n *node) (decisions []subtree.Decision) {
	walks, groups := make(map[network.GroupID][]*label.Walk), []network.GroupID{}
	for _, k := range n.domain.Carried() {
		g := s.net.Commodities[k].Group
		if walks[g] == nil {
			groups = append(groups, g)
		}
		walks[g] = append(walks[g], s.bounder.Walk(k))
	}
	for _, g := range groups {
		if a, found := s.walker.Conflict(walks[g]...); found {
			decisions = append(decisions, subtree.Decision{Kind: subtree.EnterBy, Group: g, Arc: a})
		}
	}
	return decisions
}

func avoiding(enterBy subtree.Decision) subtree.Decision {
	enterBy.Kind = subtree.Avoid
	return enterBy
}

// costlyConflict looks for a conflict within a tree that raises the bound a lot whichever way it is settled. The bound
// knows nothing of the tree rule, so every subtree would otherwise have to find that out again. Without such
// a conflict it returns the first. It leaves the bounder on another domain.
func (s *searcher) costlyConflict(n *node, conflicts []subtree.Decision) (subtree.Decision, bool) {
	cutoff := s.cutoff()
	enough := n.bound + 1 + network.Cost(costly*float64(min(cutoff-n.bound, n.bound)))
	raises := func(decision subtree.Decision) bool {
		domain := n.domain.Clone()
		domain.Apply(decision)
		s.bounder.Load(domain)
		return s.bounder.Evaluate(min(cutoff, enough)) >= min(cutoff, enough)
	}
	s.random.Shuffle(len(conflicts), func(i, j int) { conflicts[i], conflicts[j] = conflicts[j], conflicts[i] })
	for _, enterBy := range conflicts[:min(len(conflicts), maxProbes)] {
		if len(s.net.Groups[enterBy.Group]) > 1 && raises(avoiding(enterBy)) && raises(enterBy) {
			return enterBy, true
		}
	}
	return conflicts[0], false
}
