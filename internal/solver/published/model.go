package published

import (
	"iter"

	"relaynet/internal/network"
	"relaynet/internal/solver/compact"
	"relaynet/internal/solver/lp"
	"relaynet/layered"
	"relaynet/shared"
)

// nodeArcResolution is the finest division of the limit that NA is solved with. HiGHS accepts a variable within
// 1e-6 of an integer, which times this stays well below one step.
const nodeArcResolution = 1 << 16

// flows is the routing part of a model. Its groups are the network's.
type flows interface {
	Restrict(open func(group int, a network.ArcID, e network.ElementID) bool)
	ArcFlows(group int) iter.Seq2[network.ArcID, float64]
}

// model is one of the formulations, built in full.
type model struct {
	*layered.Purchases
	flows
	// separator is nil for the compact models, which have all their rows.
	separator *separator
}

func isCompact(name shared.Model) bool {
	return name == shared.ModelLMCF || name == shared.ModelNodeArc
}

func buildModel(net *network.Network, name shared.Model, solver lp.Solver, ceiling network.Cost) (*model, error) {
	const common = layered.InDegree | layered.Linking | layered.Symmetry
	switch name {
	case shared.ModelLMCF:
		f, err := compact.LMCF(net, solver, ceiling)
		return &model{Purchases: f.Purchases, flows: f}, err
	case shared.ModelNodeArc:
		m, err := compact.NewNodeArc(net, solver, compact.NodeArcSpec{BinaryFlows: true, Resolution: nodeArcResolution, Ceiling: ceiling})
		if err != nil {
			return nil, err
		}
		return &model{Purchases: m.Purchases, flows: m}, nil
	case shared.ModelLCutStatic:
		return buildLCut(net, solver, ceiling, common|layered.FlowBalance|layered.TwoCycle, 0)
	case shared.ModelLCutDynamic:
		return buildLCut(net, solver, ceiling, common, layered.FlowBalance|layered.TwoCycle)
	default:
		// The root of lcut: where a group has one target, its flow balance holds with equality.
		return buildLCut(net, solver, ceiling, common|layered.Conservation, layered.FlowBalance|layered.TwoCycle)
	}
}

func buildLCut(net *network.Network, solver lp.Solver, ceiling network.Cost, listed, separated layered.Families) (*model, error) {
	f := layered.NewFormulation(net, solver, layered.Spec{Groups: net.Groups, Rows: listed, Ceiling: ceiling})
	if err := f.Complete(true); err != nil {
		return nil, err
	}
	return &model{Purchases: f.Purchases, flows: f, separator: newSeparator(net, f, separated)}, nil
}

// impose sets the bounds that a node's decisions call for.
func (m *model) impose(r *region) {
	for e, state := range r.elements {
		lower, upper := state.bounds()
		m.Bound(network.ElementID(e), lower, upper)
	}
	m.Restrict(func(group int, a network.ArcID, _ network.ElementID) bool {
		return a == layered.RelayArc || r.allows(network.GroupID(group), a)
	})
}

// point is a solution of a model, in the terms that all models share.
type point struct {
	bought []float64   // by element
	flow   [][]float64 // by group, then by original arc
}

func (m *model) point(net *network.Network) point {
	p := point{bought: m.Values(nil), flow: make([][]float64, len(net.Groups))}
	for group := range p.flow {
		p.flow[group] = make([]float64, len(net.Arcs))
		for a, flow := range m.ArcFlows(group) {
			p.flow[group][a] += flow
		}
	}
	return p
}
