package layered

import (
	"iter"

	"relaynet/internal/network"
)

// The duals of the last solve, in cost units. A sequence yields only the positive ones.

// ArrivalDual returns what a group with one target would pay for a walk. Without Supply and Symmetry rows, a walk
// whose linking, in-degree and tree duals sum to less improves the LP.
func (f *Formulation) ArrivalDual(group int) float64 {
	return f.Model.Dual(f.groups[group].inDegree.rows[0])
}

// LinkingDuals yields a group's share of the cost of each element; under Arborescence, of each relay.
func (f *Formulation) LinkingDuals(group int) iter.Seq2[network.ElementID, float64] {
	return f.groups[group].linking.charges(f.Model, 0)
}

// InDegreeDuals yields what a group pays for entering each node other than its targets.
func (f *Formulation) InDegreeDuals(group int) iter.Seq2[network.NodeID, float64] {
	g := f.groups[group]
	return g.inDegree.charges(f.Model, len(g.Targets))
}

// TreeArcDuals yields what a group pays for each original arc under Arborescence: the duals of flow ≤ t.
func (f *Formulation) TreeArcDuals(group int) iter.Seq2[network.ArcID, float64] {
	return f.groups[group].withinTree.charges(f.Model, 0)
}

// TreeLinkingDuals yields an arborescence's share of the cost of each element: the duals of t ≤ x.
func (f *Formulation) TreeLinkingDuals(tree network.GroupID) iter.Seq2[network.ElementID, float64] {
	return f.trees[tree].linking.charges(f.Model, 0)
}

// TreeInDegreeDuals yields what an arborescence pays for entering each node.
func (f *Formulation) TreeInDegreeDuals(tree network.GroupID) iter.Seq2[network.NodeID, float64] {
	return f.trees[tree].inDegree.charges(f.Model, 0)
}
