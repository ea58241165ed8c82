package layered

import (
	"context"

	"relaynet/internal/network"
	"relaynet/internal/solver/explain"
	"relaynet/shared"
)

// Explain names a commodity that cannot be routed, and why, for a network that is proven infeasible.
func Explain(ctx context.Context, net *network.Network) shared.Infeasibility {
	why, _ := explain.Infeasibility(ctx, net)
	return why
}
