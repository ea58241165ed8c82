// Package lp describes linear programs, and the little that the search asks of an engine that solves them.
//
// A Model collects changes and hands them to its Solver in batches. Every program is a minimisation.
package lp

import "context"

// Solver is a simplex engine. It starts each solve from the basis of the previous one.
// Rows and columns are numbered from 0 in the order of their addition. It keeps none of the slices it is given.
type Solver interface {
	AddColumns(cost []float64, columns Batch) error
	AddRows(rows Batch) error
	// SetBounds changes the bounds of columns, which are listed in increasing order.
	SetBounds(columns []int32, lower, upper []float64) error
	// DeleteRows removes rows, which are listed in increasing order. The others close up.
	DeleteRows(rows []int32) error
	// Clear removes every row and column.
	Clear() error
	// Solve runs until it has an answer, has made the given number of iterations (0 means no limit), or ctx
	// ends. It fills values and duals, which have one entry per column and row. When the status is Infeasible,
	// duals holds a ray that shows it, or zeros.
	Solve(ctx context.Context, iterations int, values, duals []float64) (Result, error)
	Close()
}

// Batch is a list of sparse rows or columns with their bounds.
// The coefficients of vector i start at Index[Start[i]] and Value[Start[i]].
type Batch struct {
	Lower, Upper []float64
	Start, Index []int32
	Value        []float64
}

// Status says how a solve ended. It is the engine's opinion, in floating point, and proves nothing.
type Status uint8

// The ways for a solve to end.
const (
	// Failed stands for numerical trouble that a cold start did not cure.
	Failed Status = iota
	Optimal
	Infeasible
	IterationLimit
	Interrupted
)

// Result sums up a solve.
type Result struct {
	Status     Status
	Objective  float64
	Iterations int
}
