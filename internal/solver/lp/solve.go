package lp

import (
	"context"
	"math"
	"slices"
)

// Solve hands the changes since the last solve to the solver and runs it, for at most the given number of
// iterations unless that is 0. Values and duals are finite whatever the status.
func (m *Model) Solve(ctx context.Context, iterations int) (Result, error) {
	if err := m.load(); err != nil {
		return Result{}, err
	}
	if len(m.columns) == 0 {
		return m.solveEmpty(), nil
	}
	result, err := m.solver.Solve(ctx, iterations, m.values, m.duals)
	result.Objective = m.Unscale(result.Objective)
	for i, dual := range m.duals {
		m.duals[i] = finite(m.Unscale(dual))
	}
	for j, value := range m.values {
		m.values[j] = finite(value)
	}
	return result, err
}

// solveEmpty answers for a model without columns, whose rows an engine may not look at.
func (m *Model) solveEmpty() Result {
	result := Result{Status: Optimal}
	for i := range m.duals {
		if m.duals[i] = max(m.lower[i], 0) + min(m.upper[i], 0); m.duals[i] != 0 {
			result.Status = Infeasible
		}
	}
	return result
}

func finite(v float64) float64 {
	if v-v != 0 {
		return 0
	}
	return v
}

// Unscale converts an objective value from the solver's scale to the model's.
func (m *Model) Unscale(v float64) float64 { return v * float64(uint64(1)<<m.shift) }

// ScaledCosts returns the costs of the columns from the given one on, as a solver should get them.
func (m *Model) ScaledCosts(first Column) []float64 {
	costs := make([]float64, 0, len(m.columns)-int(first))
	for _, v := range m.columns[first:] {
		costs = append(costs, math.Ldexp(v.Cost, -m.shift))
	}
	return costs
}

func (m *Model) load() error {
	if m.stale {
		m.stale = false
		if err := m.solver.Clear(); err != nil {
			return err
		}
	}
	if err := m.loadBounds(); err != nil {
		return err
	}
	if len(m.columns) > m.loaded.columns {
		costs := m.ScaledCosts(Column(m.loaded.columns))
		if err := m.solver.AddColumns(costs, m.columnsFrom(m.loaded, m.loaded.rows)); err != nil {
			return err
		}
	}
	if len(m.lower) > m.loaded.rows {
		if err := m.solver.AddRows(m.rowsFrom(m.loaded)); err != nil {
			return err
		}
	}
	err := m.deleteRows()
	m.loaded = size{len(m.columns), len(m.lower), len(m.entries)}
	return err
}

func (m *Model) loadBounds() error {
	if len(m.changed) == 0 {
		return nil
	}
	slices.Sort(m.changed)
	columns := slices.Compact(m.changed)
	m.changed = m.changed[:0]
	lower, upper := make([]float64, len(columns)), make([]float64, len(columns))
	for i, j := range columns {
		lower[i], upper[i] = m.columns[j].Lower, m.columns[j].Upper
	}
	return m.solver.SetBounds(columns, lower, upper)
}

func (m *Model) deleteRows() error {
	if len(m.doomed) == 0 {
		return nil
	}
	slices.Sort(m.doomed)
	doomed := m.doomed
	m.doomed = m.doomed[:0]
	moved := make([]int32, len(m.lower))
	for _, at := range doomed {
		moved[at] = -1
	}
	var kept int32
	for at := range moved {
		if moved[at] == 0 {
			moved[at], m.lower[kept], m.upper[kept] = kept, m.lower[at], m.upper[at]
			kept++
		}
	}
	m.lower, m.upper, m.duals = m.lower[:kept], m.upper[:kept], m.duals[:kept]
	for row, at := range m.position {
		if at >= 0 {
			m.position[row] = moved[at]
		}
	}
	entries := m.entries[:0]
	for _, e := range m.entries {
		if e.row = moved[e.row]; e.row >= 0 {
			entries = append(entries, e)
		}
	}
	m.entries = entries
	return m.solver.DeleteRows(doomed)
}
