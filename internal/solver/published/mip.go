package published

import (
	"context"

	"relaynet/internal/solver/highs"
	"relaynet/internal/solver/lp"
	"relaynet/shared"
)

// mipDoubt is taken off the MIP solver's bounds, in its own scale. It is a thousand times the solver's tolerance.
// While it is less than a unit of cost, rounding up gives it back; with larger costs, the solver alone proves no optimum.
const mipDoubt = 1e-3

// solveMIP hands the root to HiGHS, in one piece, and reports whether a limit stopped it.
//
// It takes only designs that pass the exact check, and bounds less their doubt. The root closes when the two meet.
// Otherwise, and also when HiGHS calls the model infeasible, it stays open for the branch-and-cut to decide.
func (s *slice) solveMIP(ctx context.Context) (stopped bool, err error) {
	if s.prunes(s.inHand().Bound) {
		return true, nil
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	whole, model := newRegion(s.net, nil), s.model.Model
	s.model.impose(whole)
	result, err := highs.MIP{
		Model: model, Seed: s.settings.Seed, NodeLimit: s.task.NodeLimit,
		// Presolve spends minutes on the binary flows of an L-MCF that takes seconds without it.
		SkipPresolve: s.settings.Model == shared.ModelLMCF,
		Improved: func(values []float64) {
			model.Adopt(values)
			s.offer(whole.round(s.model.point(s.net)))
		},
		Raised: func(bound float64, nodes int64) {
			// A bound above a known design is wrong, and one above every design is the claim of infeasibility.
			if safe := bound - model.Unscale(mipDoubt); safe <= float64(min(s.cutoff(), s.totalCost)) {
				s.raise(roundUp(safe))
				if nodes <= 1 {
					s.noteRootBound(bound, roundUp(safe))
				}
			}
			if s.prunes(s.inHand().Bound) {
				stop()
			}
		},
	}.Solve(ctx)
	if s.outcome.Nodes += result.Nodes; result.Status != lp.Interrupted || s.prunes(s.inHand().Bound) {
		s.outcome.Nodes = max(s.outcome.Nodes, 1) // HiGHS does not count a root that it closes early
	}
	return result.Status == lp.Interrupted || s.atNodeLimit(), err
}
