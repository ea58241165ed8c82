package search

import (
	"slices"

	"relaynet/internal/network"
	"relaynet/internal/solver/label"
	"relaynet/internal/solver/sharing"
	"relaynet/internal/solver/subtree"
)

const (
	// maxProbes is how many of a node's conflicts are tried.
	maxProbes = 3
	// probeDepth is through how many conflicts of one group a probe goes.
	probeDepth = 4
	// costly is the part of the gap that both branches on a conflict must close for it to come before purchases.
	costly = 0.3
)

// conflicts returns, for each group whose paths enter a node by two arcs, the decision to keep one of those.
func (s *searcher) conflicts(domain *sharing.Domain) (decisions []subtree.Decision) {
	walks, groups := make(map[network.GroupID][]*label.Walk), []network.GroupID{}
	for _, k := range domain.Carried() {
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
	enough := min(n.bound+1+network.Cost(costly*float64(min(cutoff-n.bound, n.bound))), cutoff)
	s.random.Shuffle(len(conflicts), func(i, j int) { conflicts[i], conflicts[j] = conflicts[j], conflicts[i] })
	for _, enterBy := range conflicts[:min(len(conflicts), maxProbes)] {
		if len(s.net.Groups[enterBy.Group]) > 1 && s.reaches(n.domain, enterBy, enough, probeDepth) {
			return enterBy, true
		}
	}
	return conflicts[0], false
}

// reaches reports whether both branches on a conflict raise the bound that far, if need be by branching on the
// group's next conflicts. It stops at the first branch that does not.
func (s *searcher) reaches(parent *sharing.Domain, enterBy subtree.Decision, bound network.Cost, depth int) bool {
	for _, decision := range []subtree.Decision{avoiding(enterBy), enterBy} {
		domain := parent.Clone()
		domain.Apply(decision)
		if s.bounder.Load(domain); s.bounder.Evaluate(bound) >= bound {
			continue
		}
		next := s.conflicts(domain)
		at := slices.IndexFunc(next, func(other subtree.Decision) bool { return other.Group == enterBy.Group })
		if at < 0 || depth == 1 || !s.reaches(domain, next[at], bound, depth-1) {
			return false
		}
	}
	return true
}
