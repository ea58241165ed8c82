// Package highstest gives tests a real LP solver.
package highstest

import (
	"runtime"
	"testing"

	"relaynet/internal/solver/highs"
	"relaynet/internal/solver/lp"
)

// Solver returns a solver that lasts until the test ends, and keeps the test on its OS thread.
func Solver(tb testing.TB) lp.Solver {
	tb.Helper()
	runtime.LockOSThread()
	solver, err := highs.NewSolver()
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(solver.Close)
	return solver
}
