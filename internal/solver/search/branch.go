package search

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"relaynet/internal/network"
	"relaynet/internal/solver/strategy"
	"relaynet/internal/solver/subtree"
)

const (
	// A level counts as fractional this far from 0 and 1. The volume algorithm's levels are noisy.
	fractional, fractionalInLP = 0.12, 1e-4
	// dwarfing is how many times dearer than all cheaper ones together some elements must be to be decided first.
	dwarfing = 30
	// Simple paths are taken to cost at most loopsBlame times as much more as the walks that they replace pay.
	loopsBlame = 2
)

// branch splits a bounded node, and returns the child to search next at the end.
//
// The search ends because every branch decides an element or a new set of them, or takes an arc from a group; a node
// comes back only with its shortcuts or one more commodity; and there always is such a step. The node's paths either
// conflict, or leave a commodity unserved, or are a design. If that design does not prune the node, it costs more than
// the bound, which includes all bought elements, so it has one that is undecided.
func (s *searcher) branch(ctx context.Context, n *node) []*node {
	if s.net.Goal != nil {
		return s.branchSelection(n)
	}
	p, found := s.bestProspect(n)
	conflicts, unpaid := s.conflicts(n.domain), s.unpaid(n)
	lacking := network.CommodityID(-1)
	if len(conflicts) == 0 {
		lacking = s.round(ctx, n, unpaid, !found)
	}
	if n.bound >= s.cutoff() {
		return nil
	}
	if ctx.Err() != nil && !found {
		return n.again()
	}
	if e, dwarfs := s.dwarfingElement(unpaid); dwarfs && (!found || s.net.Costs[p.element]*dwarfing < s.net.Costs[e]) {
		p, found = s.prospect(n, e), true
	}
	if n.domain.Unfolded() && ((len(conflicts) > 0 && !found) || s.loopsMatter(n)) {
		return n.fold() // only then can it insist on simple paths
	}
	if len(conflicts) > 0 {
		if enterBy, costly := s.costlyConflict(n, conflicts); costly || !found {
			return n.split(avoiding(enterBy), enterBy, nil)
		}
	}
	if !found && len(unpaid) == 0 && s.net.Survives.Any() {
		return s.branchOnBackup(ctx, n, lacking)
	}
	if !found && lacking >= 0 && (len(unpaid) == 0 || (s.plan.CostSharing && n.domain.CarriedCount() < 2*s.plan.Capacity)) {
		n.domain.Carry(lacking)
		return n.again()
	}
	if !found {
		byUnpaid := func(a, b network.ElementID) int { return cmp.Compare(unpaid[a], unpaid[b]) }
		p = s.prospect(n, slices.MaxFunc(slices.Sorted(maps.Keys(unpaid)), byUnpaid))
	}
	return s.branchOn(n, &p)
}

// loopsMatter reports whether the commodities whose walks keep repeating a node pay enough to be the cause of the gap.
func (s *searcher) loopsMatter(n *node) bool {
	looping := n.domain.Looping()
	var paying float64
	for _, k := range looping {
		paying += s.bounder.Payment(k)
	}
	return len(looping) > 0 && (s.cutoff() == network.Infinite || loopsBlame*paying >= float64(s.cutoff())-n.value)
}

// branchOnBackup splits a node whose purchases leave a commodity without a route after some failure, on an element of
// a route that the node still allows. Without such a route, the node holds no design.
func (s *searcher) branchOnBackup(ctx context.Context, n *node, k network.CommodityID) []*node {
	f, _ := s.purchases.Lacks(ctx, k)
	s.purchases.Reset(n.domain.Usable)
	route := s.purchases.Route(ctx, k, f)
	at := slices.IndexFunc(route, n.domain.Undecided)
	switch {
	case ctx.Err() != nil:
		return n.again()
	case route == nil:
		return nil
	}
	return s.branchOn(n, new(s.prospect(n, route[at])))
}

func (s *searcher) branchOn(n *node, p *prospect) []*node {
	ban, buy := subtree.Decision{Kind: subtree.Ban, Element: p.element}, subtree.Decision{Kind: subtree.Buy, Element: p.element}
	if n.domain.Unfolded() && !s.net.IsRelay(p.element) {
		ban.Kind, buy.Kind = subtree.BanUnfolded, subtree.BuyUnfolded
	}
	if len(p.group) > 1 {
		return n.split(subtree.Decision{Kind: subtree.BanAll, Elements: p.group}, subtree.Decision{Kind: subtree.BuyAny, Elements: p.group}, p)
	}
	if n.level(p.element) >= 0.5 || s.plan.LP == strategy.Sole {
		return n.split(ban, buy, p)
	}
	return n.split(buy, ban, p)
}

// unpaid returns the undecided elements that the node's relaxation buys whole or a claimant uses, each with the part
// of its cost that no share covers.
func (s *searcher) unpaid(n *node) map[network.ElementID]float64 {
	unpaid := s.bounder.Unpaid()
	for e, value := range n.values {
		if _, used := unpaid[network.ElementID(e)]; !used && value > 1-fractionalInLP && n.domain.Undecided(network.ElementID(e)) {
			unpaid[network.ElementID(e)] = float64(s.net.Costs[e])
		}
	}
	return unpaid
}

// dwarfingElement returns the dearest element in use if it dwarfs the bulk of them, as a price that says "only if you
// must" does. Until it is bought or banned, steps and tolerances follow its scale and drown the others.
func (s *searcher) dwarfingElement(unpaid map[network.ElementID]float64) (network.ElementID, bool) {
	used := slices.SortedFunc(maps.Keys(unpaid), func(a, b network.ElementID) int {
		return cmp.Or(cmp.Compare(s.net.Costs[a], s.net.Costs[b]), cmp.Compare(a, b))
	})
	var cheaper float64
	for at, e := range used {
		if 2*at >= len(used) && float64(s.net.Costs[e]) > dwarfing*cheaper {
			return used[len(used)-1], true
		}
		cheaper += float64(s.net.Costs[e])
	}
	return 0, false
}

// bestProspect picks the clearly fractional element whose two branches promise most.
func (s *searcher) bestProspect(n *node) (best prospect, found bool) {
	var bestScore float64
	margin := n.margin()
	for e := range network.ElementID(len(s.net.Costs)) {
		if !n.domain.Undecided(e) {
			continue
		}
		if level := n.level(e); level > margin && level < 1-margin {
			p, weight := s.prospect(n, e), 1.0
			if s.plan.Dominance && n.values != nil {
				var sum float64
				if p.group, sum = s.dominated(n, e); sum > 1-margin {
					p.group, weight = nil, 0.01
				}
			}
			if district, found := s.district(n, e); found {
				p, weight = district, districtWeight
			}
			if score := weight * s.statistics.score(p, s.plan.PseudoCosts); !found || score > bestScore {
				best, bestScore, found = p, score, true
			}
		}
	}
	return best, found
}

// dominated returns the usable sites that a site dominates, with itself, and how much of them the LP buys.
func (s *searcher) dominated(n *node, e network.ElementID) (group []network.ElementID, sum float64) {
	for _, other := range s.separation.dominance.Dominated(network.NodeID(e)) {
		if n.domain.Usable(other) {
			group, sum = append(group, other), sum+n.values[other]
		}
	}
	return group, sum
}

// observe learns from the bound that a child has reached.
func (s *searcher) observe(n *node) {
	cutoff := s.cutoff()
	if n.origin == nil || (n.bound >= cutoff && cutoff == network.Infinite) {
		return
	}
	gain := n.value - n.origin.value
	if n.bound >= cutoff {
		// The true gain is unknown, but more than what it took.
		gain = 1.2 * (float64(cutoff) - n.origin.value)
	}
	s.statistics.observe(n.origin, n.lastBranch(), max(gain, 0))
}
