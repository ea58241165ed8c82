package compact

import (
	"fmt"
	"iter"

	"relaynet/internal/network"
	"relaynet/internal/solver/lp"
	"relaynet/layered"
	"relaynet/shared"
)

// maxFlowColumns is the size of the largest NA model that is built.
const maxFlowColumns = 4_000_000

// NodeArc is the node-arc model of Li, Aneja and Huo (2012): per commodity, a unit flow f on the original graph and
// the distance v run at each node since the last relay. Any path within the support of a binary f keeps to the
// limit, so the model is exact even though f may hold cycles.
type NodeArc struct {
	*layered.Purchases
	net  *network.Network
	f, v [][]lp.Column // by commodity, then by arc and by node
	grid network.Length
}

// NodeArcSpec holds the choices in building NA.
type NodeArcSpec struct {
	BinaryFlows bool
	// Resolution, unless 0, is the most steps into which the limit is divided. Finer lengths are rounded down,
	// and so is the limit; as ⌊a⌋ + ⌊b⌋ ≤ ⌊a + b⌋, the model becomes a relaxation. It keeps the big-M coefficients
	// small enough that a solver's tolerances do not decide which routes exist.
	Resolution network.Length
	// Ceiling is as for layered.NewPurchases.
	Ceiling network.Cost
}

// NewNodeArc builds the model. One that is too large gives a *shared.InputError.
func NewNodeArc(net *network.Network, solver lp.Solver, spec NodeArcSpec) (*NodeArc, error) {
	if len(net.Commodities)*(len(net.Arcs)+net.NodeCount()) > maxFlowColumns {
		return nil, &shared.InputError{Cause: fmt.Sprintf("the node-arc model would have over %d million columns, "+
			"too many to build; solve with the default lcut, which builds only what it needs", maxFlowColumns/1_000_000)}
	}
	m := &NodeArc{Purchases: layered.NewPurchases(net, solver, spec.Ceiling), net: net, grid: 1}
	if spec.Resolution > 0 {
		m.grid = max(1, (net.Limit+spec.Resolution-1)/spec.Resolution)
	}
	for _, pair := range net.Commodities {
		f, v := make([]lp.Column, len(net.Arcs)), make([]lp.Column, net.NodeCount())
		for a := range f {
			f[a] = m.Model.AddColumn(lp.Variable{Upper: 1, Integer: spec.BinaryFlows})
		}
		for i := range v {
			v[i] = m.Model.AddColumn(lp.Variable{Upper: m.steps(net.Limit)})
		}
		m.Model.SetBounds(v[pair.Source], 0, 0)
		m.f, m.v = append(m.f, f), append(m.v, v)
		m.unitFlow(pair, f)
		m.linking(f)
		if net.Limit > 0 {
			m.reset(v)
			m.distance(f, v)
		}
	}
	return m, nil
}

func (m *NodeArc) steps(length network.Length) float64 { return float64(length / m.grid) }

func (m *NodeArc) unitFlow(pair network.Commodity, f []lp.Column) {
	supply := map[network.NodeID]float64{pair.Source: 1, pair.Target: -1}
	for i := range network.NodeID(m.net.NodeCount()) {
		row := m.Model.AddRow(supply[i], supply[i])
		for a, end := m.net.Out(i); a < end; a++ {
			m.Model.Set(row, f[a], 1)
		}
		for _, a := range m.net.In(i) {
			m.Model.Set(row, f[a], -1)
		}
	}
}

// linking says f ≤ x. The two directions of a link share a row, since a simple path uses at most one.
func (m *NodeArc) linking(f []lp.Column) {
	for e := network.ElementID(m.net.NodeCount()); int(e) < len(m.net.Costs); e++ {
		row := m.Model.AddRow(-lp.Inf, 0)
		m.Model.Set(row, m.Column(e), -1)
		for _, a := range m.net.Opens(e) {
			m.Model.Set(row, f[a], 1)
		}
	}
}

// reset says v(i) ≤ λ(1 − y(i)).
func (m *NodeArc) reset(v []lp.Column) {
	limit := m.steps(m.net.Limit)
	for i, allowed := range m.net.RelayAllowed {
		if allowed {
			row := m.Model.AddRow(-lp.Inf, limit)
			m.Model.Set(row, v[i], 1)
			m.Model.Set(row, m.Column(network.Relay(network.NodeID(i))), limit)
		}
	}
}

// distance says, for each arc (i, j), v(i) + d·f ≤ λ and v(i) + d·f − λ(1 − f + y(j)) ≤ v(j).
func (m *NodeArc) distance(f, v []lp.Column) {
	limit := m.steps(m.net.Limit)
	for a, arc := range m.net.Arcs {
		length := m.steps(arc.Length)
		if length > 0 {
			fits := m.Model.AddRow(-lp.Inf, limit)
			m.Model.Set(fits, v[arc.Tail], 1)
			m.Model.Set(fits, f[a], length)
		}
		carries := m.Model.AddRow(-lp.Inf, limit)
		m.Model.Set(carries, v[arc.Tail], 1)
		m.Model.Set(carries, f[a], length+limit)
		m.Model.Set(carries, v[arc.Head], -1)
		if m.net.RelayAllowed[arc.Head] {
			m.Model.Set(carries, m.Column(network.Relay(arc.Head)), -limit)
		}
	}
}

// Restrict opens or closes each arc for each commodity.
func (m *NodeArc) Restrict(open func(commodity int, a network.ArcID, e network.ElementID) bool) {
	for k, f := range m.f {
		for a, column := range f {
			upper := 0.0
			if open(k, network.ArcID(a), m.net.Arcs[a].Element) {
				upper = 1
			}
			m.Model.SetBounds(column, 0, upper)
		}
	}
}

// ArcFlows yields a commodity's f in the last solve.
func (m *NodeArc) ArcFlows(commodity int) iter.Seq2[network.ArcID, float64] {
	return func(yield func(network.ArcID, float64) bool) {
		for a, column := range m.f[commodity] {
			if !yield(network.ArcID(a), m.Model.Value(column)) {
				return
			}
		}
	}
}
