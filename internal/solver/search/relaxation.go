package search

import (
	"cmp"
	"context"
	"slices"

	"relaynet/internal/network"
	"relaynet/internal/solver/highs"
	"relaynet/internal/solver/label"
	"relaynet/internal/solver/lp"
	"relaynet/internal/solver/sharing"
	"relaynet/internal/solver/subtree"
	"relaynet/layered"
)

// relaxation is the restricted L-CUT LP. A few commodities have a flow, on the layered arcs that have been priced
// in; the others are present only through cuts.
type relaxation struct {
	// solver is made for the first LP.
	solver lp.Solver
	model  *layered.Formulation
	// flows lists the commodities that have one, in the order of the model's groups.
	flows []network.CommodityID
	// local holds the rows of the node's BuyAny decisions. Unlike cuts they hold only in its subtree.
	local []localRow
	// ceiling is the cutoff that the model was made for.
	ceiling network.Cost
	// values is the last solution, by element.
	values []float64
	// work counts operations in the LP solver; earned is how many the LP's gains have paid for.
	work, earned int64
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
	if r.model == nil || s.plan.Flows > 0 || s.cutoff() < r.ceiling/2 {
		r.flows, r.ceiling, r.local = s.dearestCommodities(n), s.cutoff(), nil
		groups := make([][]network.CommodityID, len(r.flows))
		for at := range groups {
			groups[at] = r.flows[at : at+1]
		}
		r.model = layered.NewFormulation(s.net, r.solver, layered.Spec{
			Groups: groups, Rows: layered.Conservation | layered.InDegree | layered.Linking, Priced: true, Ceiling: r.ceiling,
		})
	}
	r.model.RetireCuts(idleSolves)
	// The dual of an upper bound would let the shares of an element exceed its cost. But a cut that asks for two needs it.
	most := lp.Inf
	if s.plan.Conditions {
		most = 1
	}
	for e := range network.ElementID(len(s.net.Costs)) {
		switch {
		case n.domain.Bought(e):
			r.model.Bound(e, 1, most)
		case n.domain.Usable(e):
			r.model.Bound(e, 0, most)
		default:
			r.model.Bound(e, 0, 0)
		}
	}
	r.restrict(n)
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

type localRow struct {
	cut subtree.Cut
	row lp.Row
}

// restrict gives the LP the node's local rows, and keeps those that it shares with the last node.
func (r *relaxation) restrict(n *node) {
	model, kept := r.model.Model, 0
	truncate := func() {
		for _, l := range r.local[kept:] {
			model.DeleteRow(l.row)
		}
		r.local = r.local[:kept]
	}
	for _, decision := range n.decisions {
		if decision.Kind != subtree.BuyAny {
			continue
		}
		if cut := subtree.Cover(decision.Elements); kept == len(r.local) || !slices.Equal(r.local[kept].cut.Terms, cut.Terms) {
			truncate()
			row := model.AddRow(1, lp.Inf)
			for _, e := range decision.Elements {
				model.Set(row, r.model.Column(e), 1)
			}
			r.local = append(r.local, localRow{cut, row})
		}
		kept++
	}
	truncate()
}

// dearestCommodities picks those that get a flow: the ones that pay most under the present shares.
func (s *searcher) dearestCommodities(n *node) []network.CommodityID {
	all := n.domain.Carried()
	slices.SortStableFunc(all, func(a, b network.CommodityID) int {
		return cmp.Compare(s.bounder.Walk(b).Price, s.bounder.Walk(a).Price)
	})
	return all[:min(len(all), s.plan.Flows)]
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

func (r *relaxation) duals() sharing.Duals {
	duals := sharing.Duals{Cuts: func(yield func(subtree.Cut, float64) bool) {
		for cut, dual := range r.model.CutDuals() {
			if !yield(cut, dual) {
				return
			}
		}
		for _, l := range r.local {
			if !yield(l.cut, r.model.Model.Dual(l.row)) {
				return
			}
		}
	}}
	for group, k := range r.flows {
		duals.Shares = append(duals.Shares, sharing.Shares{Commodity: k, Amounts: r.model.LinkingDuals(group)})
	}
	return duals
}
