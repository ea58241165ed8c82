package layered

import (
	"iter"

	"relaynet/internal/network"
	"relaynet/internal/solver/lp"
)

// Families is a set of row families. Every formulation also says that z enters each target exactly once.
// Connectivity rows are too many to list: they are separated, or implied by Conservation.
type Families uint16

// The row families. Each holds for the z of an arborescence whose leaves are targets and whose routes use
// every bought relay they pass; every design has such a z for each group.
const (
	// Conservation applies to groups with one target: inflow equals outflow at each copy between the two ends.
	Conservation Families = 1 << iota
	// Supply sends one unit from the source. Conservation implies it; L-MCF states it all the same.
	Supply
	// InDegree lets z enter the copies of a node at most once in all.
	InDegree
	// Linking keeps the z on all copies of an element within its x or y.
	Linking
	// Symmetry makes z use a bought relay.
	Symmetry
	// FlowBalance and TwoCycle are described at the Graph methods of those names. Complete adds them.
	FlowBalance
	TwoCycle
)

func (f *Formulation) has(family Families) bool { return f.spec.Rows&family != 0 }

// addEnds adds the rows that a group has before any layered arc.
func (f *Formulation) addEnds(g *flowGroup) {
	unit := func() lp.Row {
		row := f.Model.AddRow(1, 1)
		if g.artificial != noColumn {
			f.Model.Set(row, g.artificial, 1)
		}
		return row
	}
	for _, target := range g.Targets {
		g.inDegree.get(target, unit)
	}
	if f.has(Supply) {
		g.supply = unit()
	}
}

// enterRows puts the z of a layered arc into the rows of each family.
func (f *Formulation) enterRows(g *flowGroup, arc Arc, z lp.Column) {
	if f.has(Conservation) && len(g.Targets) == 1 {
		f.conservation(g, arc, z)
	}
	if f.has(Supply) && arc.Tail == Origin {
		f.Model.Set(g.supply, z, 1)
	}
	isRelay := arc.Original == RelayArc
	if !isRelay {
		f.inDegree(g, arc, z)
	}
	if f.has(Symmetry) && !isRelay {
		f.symmetry(g, arc, z)
	}
	if f.has(Linking) {
		f.linking(g, arc, z)
	}
}

func (f *Formulation) conservation(g *flowGroup, arc Arc, z lp.Column) {
	balanced := func() lp.Row { return f.Model.AddRow(0, 0) }
	if arc.Tail != Origin {
		f.Model.Set(g.conservation.get(arc.Tail, balanced), z, -1)
	}
	if !g.endsAt(g.Copies[arc.Head].Node) {
		f.Model.Set(g.conservation.get(arc.Head, balanced), z, 1)
	}
}

func (f *Formulation) inDegree(g *flowGroup, arc Arc, z lp.Column) {
	if head := g.Copies[arc.Head].Node; f.has(InDegree) || g.isTarget(head) {
		f.Model.Set(g.inDegree.get(head, func() lp.Row { return f.Model.AddRow(-lp.Inf, 1) }), z, 1)
	}
}

func (f *Formulation) linking(g *flowGroup, arc Arc, z lp.Column) {
	e := g.element(arc)
	f.Model.Set(g.linking.get(e, func() lp.Row {
		row := f.Model.AddRow(-lp.Inf, 0)
		f.Model.Set(row, f.Column(e), -1)
		return row
	}), z, 1)
}

// LinkingDuals yields a group's positive shares of the elements' costs in the last solve.
func (f *Formulation) LinkingDuals(group int) iter.Seq2[network.ElementID, float64] {
	rows := &f.groups[group].linking
	return func(yield func(network.ElementID, float64) bool) {
		for i, row := range rows.rows {
			if share := -f.Model.Dual(row); share > 0 && !yield(rows.keys[i], share) {
				return
			}
		}
	}
}

// symmetry says that the z leaving the used-up copies of i sum to at most M·(1 − y). An arborescence leaves i by
// at most one arc per target beyond it, which gives M.
func (f *Formulation) symmetry(g *flowGroup, arc Arc, z lp.Column) {
	tail := g.Copies[arc.Tail]
	if tail.Travelled == 0 || !f.net.RelayAllowed[tail.Node] {
		return
	}
	f.Model.Set(g.symmetry.get(tail.Node, func() lp.Row {
		beyond := len(g.Targets)
		if g.isTarget(tail.Node) {
			beyond--
		}
		first, end := f.net.Out(tail.Node)
		m := float64(min(int(end-first), beyond))
		row := f.Model.AddRow(-lp.Inf, m)
		f.Model.Set(row, f.Column(network.Relay(tail.Node)), m)
		return row
	}), z, 1)
}

// keyedRows holds the rows of one family in the order of their first mention, so that runs repeat exactly.
type keyedRows[Key comparable] struct {
	byKey map[Key]lp.Row
	keys  []Key
	rows  []lp.Row
}

func (k *keyedRows[Key]) get(key Key, add func() lp.Row) lp.Row {
	row, known := k.byKey[key]
	if !known {
		if k.byKey == nil {
			k.byKey = make(map[Key]lp.Row)
		}
		row = add()
		k.byKey[key], k.keys, k.rows = row, append(k.keys, key), append(k.rows, row)
	}
	return row
}
