// Package compact builds the two published models whose rows can all be listed, L-MCF and NA, and writes them
// as files for any MIP solver. With binary flows both solve simple routing exactly.
package compact

import (
	"relaynet/internal/network"
	"relaynet/internal/solver/lp"
	"relaynet/layered"
)

const lmcfRows = layered.Conservation | layered.Supply | layered.InDegree | layered.Linking

// LMCF builds the layered multi-commodity flow model as published: a binary unit flow per commodity through its
// preprocessed layered graph. The solver and the ceiling are as for layered.NewPurchases.
func LMCF(net *network.Network, solver lp.Solver, ceiling network.Cost) (*layered.Formulation, error) {
	f := layered.NewFormulation(net, solver, layered.Spec{Rows: lmcfRows | layered.Symmetry, BinaryFlows: true, Ceiling: ceiling})
	return f, f.Complete(true)
}

// plainLMCF builds L-MCF with continuous flows, and with neither preprocessing nor symmetry breaking.
// It is a relaxation: a fractional flow can mix walks that each visit a node twice.
func plainLMCF(net *network.Network) (*layered.Formulation, error) {
	f := layered.NewFormulation(net, nil, layered.Spec{Rows: lmcfRows, Ceiling: network.Infinite})
	return f, f.Complete(false)
}
