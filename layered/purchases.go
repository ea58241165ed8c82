package layered

import (
	"context"
	"iter"
	"slices"

	"relaynet/internal/network"
	"relaynet/internal/solver/lp"
	"relaynet/internal/solver/subtree"
)

const noColumn lp.Column = -1

// penaltyFactor is how many times dearer than the ceiling an artificial column is.
const penaltyFactor = 4

// Purchases is what all models have in common: the x and y columns, the objective, and the cuts that name
// nothing else. An element gets its column when a row first needs it.
type Purchases struct {
	Model *lp.Model

	net          *network.Network
	penalty      float64
	columns      []lp.Column // by element
	lower, upper []float64   // by element
	listed       []network.ElementID

	cuts   []cutRow
	known  map[string]bool
	waiver lp.Column // an artificial column that meets every cut, if the model is to stay feasible
}

type cutRow struct {
	subtree.Cut
	row  lp.Row
	idle int // the number of solves in a row that left it slack
}

// NewPurchases starts a model on the solver. Designs that cost more than ceiling are of no interest, which lets
// the model charge less for a prohibitive element: the LP remains a relaxation, and its costs in a narrower range.
// The ceiling may be network.Infinite.
func NewPurchases(net *network.Network, solver lp.Solver, ceiling network.Cost) *Purchases {
	penalty := penaltyFactor * float64(min(ceiling, net.TotalCost())+1)
	return &Purchases{
		Model: lp.NewModel(solver, penalty), net: net, penalty: penalty,
		columns: slices.Repeat([]lp.Column{noColumn}, len(net.Costs)),
		lower:   make([]float64, len(net.Costs)), upper: slices.Repeat([]float64{1}, len(net.Costs)),
		known: make(map[string]bool), waiver: noColumn,
	}
}

// Column returns the x or y column of an element, which it adds if need be.
func (p *Purchases) Column(e network.ElementID) lp.Column {
	if p.columns[e] != noColumn {
		return p.columns[e]
	}
	cost := min(float64(p.net.Costs[e]), p.penalty)
	p.columns[e] = p.Model.AddColumn(lp.Variable{Cost: cost, Lower: p.lower[e], Upper: p.upper[e], Integer: true})
	p.listed = append(p.listed, e)
	for _, cut := range p.cuts {
		if coefficient := coefficientOf(cut.Cut, e); coefficient > 0 {
			p.Model.Set(cut.row, p.columns[e], coefficient)
		}
	}
	return p.columns[e]
}

func coefficientOf(cut subtree.Cut, e network.ElementID) float64 {
	at, found := slices.BinarySearchFunc(cut.Terms, e, func(t subtree.Term, e network.ElementID) int { return int(t.Element - e) })
	if !found {
		return 0
	}
	return float64(cut.Terms[at].Coefficient)
}

// Elements lists the elements that have a column.
func (p *Purchases) Elements() []network.ElementID { return p.listed }

// Bound sets the range of an element's x or y, which starts as [0, 1]. Repeating the present range costs nothing.
func (p *Purchases) Bound(e network.ElementID, lower, upper float64) {
	freed := p.upper[e] == 0 && upper > 0
	p.lower[e], p.upper[e] = lower, upper
	switch {
	case p.columns[e] != noColumn:
		p.Model.SetBounds(p.columns[e], lower, upper)
	case lower > 0, freed && slices.ContainsFunc(p.cuts, func(c cutRow) bool { return coefficientOf(c.Cut, e) > 0 }):
		p.Column(e)
	}
}

// AddCut adds a cut as a row, and reports whether it is new. Banned elements get no column until they are freed.
func (p *Purchases) AddCut(cut subtree.Cut) bool {
	key := string(cut.AppendKey(nil))
	if p.known[key] {
		return false
	}
	p.known[key] = true
	row := p.Model.AddRow(float64(cut.AtLeast), lp.Inf)
	for _, term := range cut.Terms {
		if p.upper[term.Element] > 0 || p.columns[term.Element] != noColumn {
			p.Model.Set(row, p.Column(term.Element), float64(term.Coefficient))
		}
	}
	if p.waiver != noColumn {
		p.Model.Set(row, p.waiver, float64(cut.AtLeast))
	}
	p.cuts = append(p.cuts, cutRow{Cut: cut, row: row})
	return true
}

// RetireCuts deletes the cuts that were slack in each of the last so many solves.
func (p *Purchases) RetireCuts(solves int) {
	p.cuts = slices.DeleteFunc(p.cuts, func(cut cutRow) bool {
		if cut.idle >= solves {
			p.Model.DeleteRow(cut.row)
			delete(p.known, string(cut.AppendKey(nil)))
		}
		return cut.idle >= solves
	})
}

// Solve solves the LP from its last basis, for at most the given number of iterations unless that is 0.
func (p *Purchases) Solve(ctx context.Context, iterations int) (lp.Result, error) {
	result, err := p.Model.Solve(ctx, iterations)
	if err != nil || result.Status != lp.Optimal {
		return result, err
	}
	const slack = 1e-6
	for i := range p.cuts {
		cut := &p.cuts[i]
		if cut.idle++; p.Model.Dual(cut.row) != 0 || p.activity(cut.Cut) < float64(cut.AtLeast)+slack {
			cut.idle = 0
		}
	}
	return result, nil
}

func (p *Purchases) activity(cut subtree.Cut) (sum float64) {
	for _, term := range cut.Terms {
		sum += float64(term.Coefficient) * p.Value(term.Element)
	}
	return sum
}

// Value returns an element's x or y in the last solve.
func (p *Purchases) Value(e network.ElementID) float64 {
	if p.columns[e] == noColumn {
		return 0
	}
	return p.Model.Value(p.columns[e])
}

// Values returns x and y by element. It reuses the buffer, which may be nil.
func (p *Purchases) Values(buffer []float64) []float64 {
	values := slices.Grow(buffer[:0], len(p.columns))[:len(p.columns)]
	clear(values)
	for _, e := range p.listed {
		values[e] = p.Model.Value(p.columns[e])
	}
	return values
}

// CutDuals yields every cut in the LP with its dual, which is not negative.
func (p *Purchases) CutDuals() iter.Seq2[subtree.Cut, float64] {
	return func(yield func(subtree.Cut, float64) bool) {
		for _, cut := range p.cuts {
			if !yield(cut.Cut, max(0, p.Model.Dual(cut.row))) {
				return
			}
		}
	}
}
