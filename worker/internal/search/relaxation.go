package search

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"relaynet/internal/label"
	"relaynet/internal/lp"
	"relaynet/internal/network"
	"relaynet/internal/sharing"
	"relaynet/internal/subtree"
	"relaynet/internal/tune"
	"relaynet/layered"
)

var (
	lpPart   = tune.F("lppart", 0.02)
	lpReward = tune.F("lpreward", 2)
	lpNode   = tune.F("lpnode", 20)
	lpGap    = tune.F("lpgap", 0.03)
	lpSize = int(tune.F("lpsize", 150))
	maxFlows = int(tune.F("maxflows", 16))
)

// relaxation is the restricted L-CUT LP. A few commodities have a flow, on the layered arcs that have been priced
// in; the others are present only through cuts.
type relaxation struct {
	solver lp.Solver
	model  *layered.Formulation
	// flows lists the commodities that have one, in the order of the model's groups.
	flows []network.CommodityID
	// maxFlows is the most commodities that get a flow.
	maxFlows int
	// cutsOnly is set where cuts alone describe the same LP as the flows would, and there are too many of those:
	// when only arcs matter, or only relays. The LP then takes the place of the volume algorithm.
	cutsOnly bool
	// ceiling is the cutoff that the model was made for.
	ceiling network.Cost
	// values is the last solution, by element.
	values []float64
	// work counts operations in the LP solver and the separators; earned is how many the LP's gains have paid for.
	work, earned int64
}

func newRelaxation(net *network.Network, solver lp.Solver, maxFlows int) relaxation {
	arcsAreFree := !slices.ContainsFunc(net.Costs[net.NodeCount():], func(cost network.Cost) bool { return cost > 0 })
	return relaxation{
		solver: solver, maxFlows: maxFlows,
		cutsOnly: len(net.Commodities) > maxFlows && (net.Limit == 0 || arcsAreFree),
	}
}

// solveLP prices and separates until the node's LP is solved or the work is spent. It reports whether the node
// stays open, and whether the LP was solved. The bounder must hold the node, evaluated, and does so again after.
func (s *searcher) solveLP(ctx context.Context, n *node, work int64) (open, solved bool, err error) {
	r, end := &s.relaxation, s.work()+work
	s.formulate(n)
	certified := false
	for !solved && s.work() < end && ctx.Err() == nil {
		_, rows, coefficients := r.model.Model.Size()
		perIteration := int64(3000 + 8*rows + coefficients)
		result, err := r.model.Solve(ctx, int((end-s.work())/perIteration)+1)
		if err != nil {
			return false, false, err
		}
		s.outcome.LPSolves++
		r.work += 100_000 + 100*int64(coefficients) + perIteration*int64(result.Iterations)
		if result.Status != lp.Optimal {
			break
		}
		r.values = r.model.Values(r.values)
		if verbose > 2 {
			println("      lp", int(result.Objective*100), int(s.bounder.Value()*100), rows, coefficients, result.Iterations, s.work()/1e6)
		}
		// Without flows there is nothing to price, and the bound can wait until the cuts are in.
		if r.cutsOnly && result.Objective <= float64(s.cutoff()-1) && s.separate(false) {
			continue
		}
		if certified = true; !s.raise(n, s.bounder.Certify(r.duals(len(s.net.Commodities)), s.cutoff())) {
			return false, true, nil
		}
		pricedOut := s.bounder.Value() > result.Objective*(1-1e-6) || !r.price(s.bounder.Walk)
		if pricedOut || result.Objective <= float64(s.cutoff()-1) {
			solved = !s.separate(true) && pricedOut
		}
	}
	if certified && solved && s.uses(subtree.Reductions) {
		s.bounder.Reduce(s.cutoff())
	}
	return s.evaluate(n), solved, nil
}

// formulate sets the LP up for a node. Flows start anew from the node's recent paths; an LP of cuts alone carries
// on from the last node's rows and basis.
func (s *searcher) formulate(n *node) {
	r := &s.relaxation
	if r.model == nil || !r.cutsOnly || s.cutoff() < r.ceiling/2 {
		r.flows, r.ceiling = s.dearestCommodities(), s.cutoff()
		groups := make([][]network.CommodityID, len(r.flows))
		for at := range groups {
			groups[at] = r.flows[at : at+1]
		}
		r.model = layered.NewFormulation(s.net, r.solver, layered.Spec{
			Groups: groups, Rows: layered.Conservation | layered.InDegree | layered.Linking, Priced: true, Ceiling: r.ceiling,
		})
	}
	r.model.RetireCuts(idleSolves)
	for e := range network.ElementID(len(s.net.Costs)) {
		// No upper bound of 1: its dual would let the shares of an element exceed its cost.
		switch {
		case n.domain.Bought(e):
			r.model.Bound(e, 1, lp.Inf)
		case n.domain.Usable(e):
			r.model.Bound(e, 0, lp.Inf)
		default:
			r.model.Bound(e, 0, 0)
		}
	}
	for group, k := range r.flows {
		for walk := range s.bounder.Recent(k) {
			r.follow(group, walk)
		}
	}
	r.model.Restrict(func(group int, a network.ArcID, e network.ElementID) bool {
		return n.domain.Allows(r.flows[group], a, e)
	})
	r.work += 20 * int64(len(s.net.Costs))
}

// dearestCommodities picks those that get a flow: the ones that pay most under the present shares.
func (s *searcher) dearestCommodities() []network.CommodityID {
	if s.relaxation.cutsOnly {
		return nil
	}
	all := make([]network.CommodityID, len(s.net.Commodities))
	for k := range all {
		all[k] = network.CommodityID(k)
	}
	slices.SortStableFunc(all, func(a, b network.CommodityID) int {
		return cmp.Compare(s.bounder.Walk(b).Price, s.bounder.Walk(a).Price)
	})
	return all[:min(len(all), s.relaxation.maxFlows)]
}

// price adds each flow's cheapest path under the duals, and reports whether that brought a new layered arc.
func (r *relaxation) price(cheapest func(network.CommodityID) *label.Walk) (grown bool) {
	for group, k := range r.flows {
		before := len(r.model.Graph(group).Arcs)
		r.follow(group, cheapest(k))
		grown = grown || len(r.model.Graph(group).Arcs) > before
	}
	return grown
}

func (r *relaxation) follow(group int, walk *label.Walk) {
	at := layered.Origin
	for _, step := range walk.Steps {
		at = r.model.Follow(group, at, step.Arc)
	}
	r.work += 300 * int64(len(walk.Steps))
}

func (r *relaxation) duals(commodities int) sharing.Duals {
	duals := sharing.Duals{Shares: make([]iter.Seq2[network.ElementID, float64], commodities), Cuts: r.model.CutDuals()}
	for group, k := range r.flows {
		duals.Shares[k] = r.model.LinkingDuals(group)
	}
	return duals
}
