package search

import (
	"context"

	"relaynet/internal/network"
	"relaynet/internal/solver/lp"
	"relaynet/internal/solver/subtree"
)

const (
	// leadPerCommodity is the head start in work that an LP of cuts alone has over the volume algorithm.
	leadPerCommodity = 100 * workPerEffort
	// soleWork is what a node's LP may take when cost sharing is switched off.
	soleWork = 5000 * workPerEffort
	// halfRounds is how often a node's LP gets {0, ½}-cuts. They tail off.
	halfRounds = 3
	// With flows, the LP is for finishing: for nodes within lpGap of the cutoff and with at most lpClaims elements
	// left per commodity. It may take lpEffort times the node's work so far.
	lpGap, lpClaims, lpEffort = 0.02, 60, 10
	// Its share of all work is lpPart, and a node that it prunes earns it lpReward times that node's work.
	lpPart, lpReward = 0.03, 2
)

// leadingLPWork returns how much work the LP may take in place of the volume algorithm at the next node.
// Beyond its head start it gets as much as the volume algorithm has had, so where it stalls, as on instances
// with many equal costs, it at most doubles the time.
func (s *searcher) leadingLPWork() int64 {
	lead, spent := leadPerCommodity*int64(len(s.net.Commodities)), s.relaxation.work+s.separation.work
	if !s.relaxation.cutsOnly || !s.uses(subtree.LP) || spent > lead+s.bounder.Work() {
		return 0
	}
	return min(lead, soleWork)
}

// tryLP solves the LP of a node on which so much work has been spent, if that is likely to pay.
func (s *searcher) tryLP(ctx context.Context, n *node, spent int64) (state, error) {
	r, cutoff := &s.relaxation, s.cutoff()
	if !s.uses(subtree.LP) || r.cutsOnly {
		return bounded, nil
	}
	if !s.uses(subtree.CostSharing) {
		return s.solveLP(ctx, n, soleWork)
	}
	// Without a design there is no gap to judge by, and the LP may find one.
	promising := cutoff == network.Infinite ||
		(float64(cutoff-1-n.bound) <= lpGap*float64(n.bound) && float64(r.work-r.earned+workPerEffort) <= lpPart*float64(s.bounder.Work()))
	if !promising || n.domain.Size() > lpClaims*len(s.net.Commodities) {
		return bounded, nil
	}
	state, err := s.solveLP(ctx, n, lpEffort*max(spent, workPerEffort))
	if state == pruned {
		r.earned += lpReward * spent
	}
	return state, err
}

// solveLP prices and separates until the node's LP is solved, which sets n.values, or the work is spent.
// The bounder must hold the node's exact bound.
//
// The restricted LP's value is no bound, and HiGHS works in floating point. Only what Certify makes of the duals,
// on the node's whole domain, counts.
func (s *searcher) solveLP(ctx context.Context, n *node, work int64) (state, error) {
	r, end := &s.relaxation, s.work()+work
	if err := s.formulate(n); err != nil {
		return unfinished, err
	}
	for halved := 0; n.values == nil && s.work() < end && ctx.Err() == nil; {
		result, err := r.solve(ctx, end-s.work())
		if err != nil {
			return unfinished, err
		}
		if s.outcome.LPSolves++; result.Status != lp.Optimal {
			break
		}
		// Cuts come after the columns when those could still bring the value below the cutoff.
		belowCutoff := result.Objective <= float64(s.cutoff()-1)
		if r.cutsOnly && belowCutoff && s.separateCovers() {
			continue // without flows there is nothing to price, and the bound can wait
		}
		if !s.raise(n, s.bounder.Certify(r.duals(len(s.net.Commodities)), s.cutoff())) {
			return pruned, nil
		}
		s.offerPaths()
		pricedOut := s.bounder.Value() > result.Objective*(1-1e-9) || !r.price(s.bounder.Walk)
		switch {
		case !pricedOut && !belowCutoff:
		case !r.cutsOnly && s.separateCovers():
		case halved < halfRounds && s.separateHalves():
			halved++
		case pricedOut:
			n.values = r.values
		}
	}
	if n.values != nil && s.uses(subtree.Reductions) {
		s.bounder.Reduce(s.cutoff())
		n.cold = false
	}
	switch {
	case !s.evaluate(n):
		return pruned, nil
	case ctx.Err() != nil:
		n.values = nil
		return unfinished, nil
	}
	return bounded, nil
}
