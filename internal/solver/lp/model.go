package lp

import (
	"math"
	"slices"
)

type (
	// Column names a variable of a Model. Columns count from 0 in the order of their addition.
	Column int32
	// Row names a constraint of a Model. The name stays valid when other rows are deleted.
	Row int32
)

// Inf is the missing side of a row or column.
var Inf = math.Inf(1)

// Variable describes a column.
type Variable struct {
	Cost, Lower, Upper float64
	// Integer matters to MIP solvers and model files. Solve ignores it.
	Integer bool
}

// entry is a coefficient. Its row is a position in the matrix, not a Row.
type entry struct {
	row, column int32
	value       float64
}

// size counts the parts of a model.
type size struct{ columns, rows, entries int }

// Model is a linear program that grows and changes between solves.
type Model struct {
	columns      []Variable
	lower, upper []float64 // by position
	position     []int32   // by Row; -1 once deleted
	entries      []entry

	solver  Solver
	loaded  size    // what the solver has been given
	stale   bool    // the solver may still hold an earlier model
	changed []int32 // loaded columns with new bounds
	doomed  []int32 // positions of rows to delete
	shift   int     // the solver sees costs divided by 2^shift

	values, duals []float64
}

// largestCost is the exponent of the largest cost that an engine gets. Its tolerances are absolute, about 1e-7,
// so costs far above 2^20 would leave them below the round-off.
const largestCost = 20

// NewModel returns an empty model, which takes over the solver. That may be nil if Solve is never called.
// No cost may exceed ceiling. Costs are scaled to suit the solver, and its answers scaled back.
func NewModel(solver Solver, ceiling float64) *Model {
	_, exponent := math.Frexp(ceiling)
	return &Model{solver: solver, stale: true, shift: max(0, exponent-largestCost)}
}

// AddColumn adds a variable that is in no row yet.
func (m *Model) AddColumn(v Variable) Column {
	m.columns, m.values = append(m.columns, v), append(m.values, 0)
	return Column(len(m.columns) - 1)
}

// AddRow adds a constraint that has no coefficients yet.
func (m *Model) AddRow(lower, upper float64) Row {
	m.position = append(m.position, int32(len(m.lower)))
	m.lower, m.upper, m.duals = append(m.lower, lower), append(m.upper, upper), append(m.duals, 0)
	return Row(len(m.position) - 1)
}

// Set gives a coefficient its value, once. The row or the column must have been added since the last solve.
func (m *Model) Set(row Row, column Column, value float64) {
	at := m.position[row]
	if int(at) < m.loaded.rows && int(column) < m.loaded.columns {
		panic("lp: a coefficient was set in a row and a column that are both loaded")
	}
	m.entries = append(m.entries, entry{at, int32(column), value})
}

// SetBounds changes a column's bounds. Repeating the present ones costs nothing.
func (m *Model) SetBounds(column Column, lower, upper float64) {
	v := &m.columns[column]
	if v.Lower == lower && v.Upper == upper {
		return
	}
	v.Lower, v.Upper = lower, upper
	if int(column) < m.loaded.columns {
		m.changed = append(m.changed, int32(column))
	}
}

// DeleteRow removes a row at the next solve. The row must not be named again.
func (m *Model) DeleteRow(row Row) { m.doomed = append(m.doomed, m.position[row]) }

// Size returns the numbers of columns, rows and coefficients.
func (m *Model) Size() (columns, rows, coefficients int) {
	return len(m.columns), len(m.lower), len(m.entries)
}

// Variables describes the columns. The caller must not change them.
func (m *Model) Variables() []Variable { return m.columns }

// Sides returns the lower and upper sides of the rows, in the matrix's order. The caller must not change them.
func (m *Model) Sides() (lower, upper []float64) { return m.lower, m.upper }

// Value returns a column's value in the last solve, or 0 if it was added since.
func (m *Model) Value(column Column) float64 { return m.values[column] }

// Adopt makes Value return a solution that was found elsewhere.
func (m *Model) Adopt(values []float64) { copy(m.values, values) }

// Dual returns a row's dual in the last solve, or 0 if it was added since.
// It is positive where the lower side binds and negative where the upper side does.
func (m *Model) Dual(row Row) float64 { return m.duals[m.position[row]] }

// Rows returns the whole matrix by rows.
func (m *Model) Rows() Batch { return m.rowsFrom(size{}) }

// Columns returns the whole matrix by columns.
func (m *Model) Columns() Batch { return m.columnsFrom(size{}, len(m.lower)) }

// rowsFrom returns the rows added after the model had the given size.
func (m *Model) rowsFrom(old size) Batch {
	batch := gather(m.entries[old.entries:], len(m.lower)-old.rows, func(e entry) (int32, int32) {
		return e.row - int32(old.rows), e.column
	})
	batch.Lower, batch.Upper = m.lower[old.rows:], m.upper[old.rows:]
	return batch
}

// columnsFrom returns the columns added after the model had the given size, as far as they lie in its first rows.
func (m *Model) columnsFrom(old size, rows int) Batch {
	batch := gather(m.entries[old.entries:], len(m.columns)-old.columns, func(e entry) (int32, int32) {
		if int(e.row) >= rows {
			return -1, 0
		}
		return e.column - int32(old.columns), e.row
	})
	for _, v := range m.columns[old.columns:] {
		batch.Lower, batch.Upper = append(batch.Lower, v.Lower), append(batch.Upper, v.Upper)
	}
	return batch
}

// gather sorts entries into vectors by counting. An entry whose vector is negative is left out.
// Start gets a last element that marks the end.
func gather(entries []entry, vectors int, place func(entry) (vector, index int32)) Batch {
	start := make([]int32, vectors+1)
	for _, e := range entries {
		if vector, _ := place(e); vector >= 0 {
			start[vector+1]++
		}
	}
	for i := range vectors {
		start[i+1] += start[i]
	}
	batch := Batch{Start: start, Index: make([]int32, start[vectors]), Value: make([]float64, start[vectors])}
	next := slices.Clone(start)
	for _, e := range entries {
		if vector, index := place(e); vector >= 0 {
			batch.Index[next[vector]], batch.Value[next[vector]] = index, e.value
			next[vector]++
		}
	}
	return batch
}
