package search

import (
	"cmp"
	"context"
	"iter"
	"slices"

	"relaynet/internal/network"
	"relaynet/internal/solver/highs"
	"relaynet/internal/solver/label"
	"relaynet/internal/solver/lp"
	"relaynet/internal/solver/sharing"
	"relaynet/layered"
)

// maxFlows is the most commodities that get a flow in the LP.
const maxFlows = 16

// relaxation is the restricted L-CUT LP. A few commodities have a flow, on the layered arcs that have been priced
// in; the others are present only through cuts.
type relaxation struct {
	// solver is made for the first LP.
	solver lp.Solver
	model  *layered.Formulation
	// flows lists the commodities that have one, in the order of the model's groups.
	flows    []network.CommodityID
	maxFlows int
	// cutsOnly is set where cuts alone describe the same LP as the flows would, because only arcs matter or only
	// relays, and do it faster: for many commodities, or a Steiner tree. The LP then takes the place of the volume algorithm.
	cutsOnly bool
	// ceiling is the cutoff that the model was made for.
	ceiling network.Cost
	// values is the last solution, by element.
	values []float64
	// work counts operations in the LP solver; earned is how many the LP's gains have paid for.
	work, earned int64
}

func newRelaxation(net *network.Network, maxFlows int) relaxation {
	arcsAreFree := !slices.ContainsFunc(net.Costs[net.NodeCount():], func(cost network.Cost) bool { return cost > 0 })
	many := len(net.Commodities) > maxFlows
	return relaxation{
		maxFlows: maxFlows,
		cutsOnly: (net.Limit == 0 && (many || net.HasOneSource())) || (arcsAreFree && many),
	}
}

// solve runs the simplex method for at most the given work, and reads the solution.
func (r *relaxation) solve(ctx context.Context, work int64) (lp.Result, error) {
	_, rows, coefficients := r.model.Model.Size()
	perIteration := int64(5000 + 20*rows + 2*coefficients)
	result, err := r.model.Solve(ctx, int(work/perIteration)+1)
	r.work += 150_000 + 100*int64(coefficients) + perIteration*int64(result.Iterations)
	if err == nil && result.Status == lp.Optimal {
		r.values = r.model.Values(r.values)
	}
	return result, err
}

// formulate sets the LP up for a node. Flows start anew from the node's recent paths; an LP of cuts alone carries
// on from the last node's rows and basis.
func (s *searcher) formulate(n *node) (err error) {
	r := &s.relaxation
	if r.solver == nil {
		if r.solver, err = highs.NewSolver(); err != nil {
			return err
		}
	}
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
	for cut := range n.domain.Cuts() {
		s.adopt(cut)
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
	return nil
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
