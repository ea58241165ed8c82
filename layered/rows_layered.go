package layered

import (
	"relaynet/internal/network"
	"relaynet/internal/solver/lp"
)

// Inequality is a row over the z of one group: Σ z(Plus) − Σ z(Minus) ≥ AtLeast. No arc is listed twice.
// The methods that return one need the group's whole graph.
type Inequality struct {
	Plus, Minus []ArcID
	AtLeast     float64
}

// Violation returns by how much z, by layered arc, falls short of the row.
func (q Inequality) Violation(z []float64) float64 {
	shortfall := q.AtLeast
	for _, a := range q.Plus {
		shortfall -= z[a]
	}
	for _, a := range q.Minus {
		shortfall += z[a]
	}
	return shortfall
}

// Connectivity says that z enters a set of copies, which must hold all copies of a target and not Origin.
func (g *Graph) Connectivity(inside []bool) Inequality {
	q := Inequality{AtLeast: 1}
	for a, arc := range g.Arcs {
		if inside[arc.Head] && !inside[arc.Tail] {
			q.Plus = append(q.Plus, ArcID(a))
		}
	}
	return q
}

// FlowBalance says that inflow ≤ outflow at a copy, since only targets are leaves.
// There is no such row at the source or a target.
func (g *Graph) FlowBalance(c CopyID) (q Inequality, exists bool) {
	if c == Origin || g.isTarget(g.Copies[c].Node) {
		return q, false
	}
	return Inequality{Plus: g.out[c], Minus: g.in[c]}, true
}

// TwoCycle says that what leaves a's tail, a copy of i, toward the node j of a's head has entered i from a node
// other than j: an arborescence enters j once, so not both before and after i. What leaves (i, 0) may have
// entered any copy of i and used the relay. Parallel arcs share one row, which belongs to the first of them.
// There is no such row for a relay arc or at the source.
func (g *Graph) TwoCycle(a ArcID) (q Inequality, exists bool) {
	arc := g.Arcs[a]
	if arc.Original == RelayArc || arc.Tail == Origin {
		return q, false
	}
	at, j := g.Copies[arc.Tail], g.Copies[arc.Head].Node
	for _, b := range g.out[arc.Tail] {
		if g.Copies[g.Arcs[b].Head].Node == j {
			q.Minus = append(q.Minus, b)
		}
	}
	if q.Minus[0] != a {
		return Inequality{}, false
	}
	entered := []CopyID{arc.Tail}
	if at.Travelled == 0 {
		entered = g.copies[at.Node]
	}
	for _, c := range entered {
		q.Plus = g.appendEntering(q.Plus, c, j)
	}
	return q, true
}

// appendEntering appends the non-relay arcs that enter c from a node other than except.
func (g *Graph) appendEntering(arcs []ArcID, c CopyID, except network.NodeID) []ArcID {
	for _, b := range g.in[c] {
		if arc := g.Arcs[b]; arc.Original != RelayArc && g.Copies[arc.Tail].Node != except {
			arcs = append(arcs, b)
		}
	}
	return arcs
}

// AddInequality adds a row over a group's z.
func (f *Formulation) AddInequality(group int, q Inequality) lp.Row {
	z, row := f.groups[group].z, f.Model.AddRow(q.AtLeast, lp.Inf)
	for _, a := range q.Plus {
		f.Model.Set(row, z[a], 1)
	}
	for _, a := range q.Minus {
		f.Model.Set(row, z[a], -1)
	}
	return row
}

// addStaticRows adds all FlowBalance and TwoCycle rows, as far as the Spec asks for them.
func (f *Formulation) addStaticRows() error {
	for group, g := range f.groups {
		for c := 0; f.has(FlowBalance) && c < len(g.Copies); c++ {
			if q, exists := g.FlowBalance(CopyID(c)); exists {
				f.AddInequality(group, q)
			}
		}
		for a := 0; f.has(TwoCycle) && a < len(g.Arcs); a++ {
			if q, exists := g.TwoCycle(ArcID(a)); exists {
				f.AddInequality(group, q)
			}
			if _, _, coefficients := f.Model.Size(); coefficients > maxCoefficients {
				return tooLarge(maxCoefficients, "coefficients")
			}
		}
	}
	return nil
}
