package coordinator

import (
	"context"

	"relaynet/internal/cluster/checkpoint"
	"relaynet/internal/network"
	"relaynet/internal/solver/service"
	"relaynet/layered"
	"relaynet/shared"
)

// shortenRoutes gives the incumbent short routes, once nothing else runs. The search only cares that they exist.
func (r *run) shortenRoutes() {
	if r.state.Incumbent == nil {
		return
	}
	design := service.Shorten(service.Merge(r.Network), r.state.Incumbent)
	if err := r.verify(design); err != nil {
		r.Logger.Warn("the routes could not be shortened", "error", err)
	} else if r.adopt(design); design.Cost == r.cutoff() {
		r.state.Incumbent = design
	}
}

// result describes a run that has ended.
func (r *run) result(ctx context.Context) *shared.Result {
	last := r.committed
	// After a failed write the best design is in memory only. It has passed the checker all the same.
	last.state.Incumbent = r.state.Incumbent
	p := r.progress(last)
	result := &shared.Result{
		Status: p.Status, StopReason: r.reason, Bound: p.Bound, Gap: p.Gap, Routing: p.Routing, Model: p.Model,
		Relays: []string{}, Arcs: []shared.BoughtArc{}, Routes: []shared.Route{}, Stats: p.Stats,
	}
	if design := last.state.Incumbent; design != nil {
		_ = r.Network.Describe(design, result) // it succeeded when the design was verified
	}
	switch {
	case r.failure != nil:
		result.StopReason = shared.StopError
	case r.reason != shared.StopRootOnly && (p.Status == shared.StatusOptimal || p.Status == shared.StatusInfeasible):
		result.StopReason = shared.StopFinished // the slices that came back after a limit completed the proof
	}
	if p.Status == shared.StatusInfeasible {
		result.Infeasible = new(layered.Explain(ctx, r.Network))
	}
	end := checkpoint.Sample{Seconds: p.Stats.Seconds, Cutoff: r.cutoff(), Bound: last.state.Bound}
	for _, sample := range append(r.knowledge.history, end) {
		point := shared.Sample{Seconds: sample.Seconds, Bound: r.Network.Amount(min(sample.Bound, end.Bound))}
		if sample.Cutoff != network.Infinite {
			point.Objective = new(r.Network.Amount(sample.Cutoff))
		}
		result.History = append(result.History, point)
	}
	return result
}
