package search

import (
	"context"
	"slices"

	"relaynet/cuts"
	"relaynet/internal/network"
	"relaynet/internal/solver/cover"
	"relaynet/internal/solver/subtree"
)

// separator finds cuts that hold for every design and that the values, by element, violate.
type separator interface {
	separate(ctx context.Context, values []float64) []subtree.Cut
	// Work counts the operations so far.
	Work() int64
}

type connectivity struct {
	*cuts.OriginalGraph
	net  *network.Network
	work int64
}

func newConnectivity(net *network.Network) *connectivity {
	return &connectivity{OriginalGraph: cuts.NewOriginalGraph(net), net: net}
}

func (c *connectivity) Work() int64 { return c.work }

func (c *connectivity) separate(_ context.Context, values []float64) []subtree.Cut {
	found := c.Separate(values)
	c.work += int64(len(c.net.Commodities))*int64(40*c.net.NodeCount()) + int64(len(found)*3*len(c.net.Arcs))
	return found
}

type rings struct{ cover.Finder }

func (r rings) separate(_ context.Context, values []float64) []subtree.Cut {
	return r.Separate(values)
}

// barriers takes far longer than the others, so it looks only at whole values, which would pass for a design.
type barriers struct{ *cover.Barriers }

func (b barriers) separate(ctx context.Context, values []float64) []subtree.Cut {
	if slices.ContainsFunc(values, func(value float64) bool { return value > fractionalInLP && value < 1-fractionalInLP }) {
		return nil
	}
	return b.Separate(ctx, values)
}
