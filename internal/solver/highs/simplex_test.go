package highs

import (
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"relaynet/internal/solver/lp"
)

func newTestSolver(t *testing.T) lp.Solver {
	t.Helper()
	runtime.LockOSThread()
	solver, err := NewSolver()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(solver.Close)
	return solver
}

func solve(ctx context.Context, t *testing.T, model *lp.Model, iterations int, want lp.Status) lp.Result {
	t.Helper()
	result, err := model.Solve(ctx, iterations)
	if err != nil || result.Status != want {
		t.Fatalf("got %+v, %v; want status %d", result, err, want)
	}
	return result
}

// covering is a random program in which each row needs a unit from a few columns.
func covering(solver lp.Solver, size int, unit float64) *lp.Model {
	rng := rand.New(rand.NewPCG(1, 2))
	model := lp.NewModel(solver, 20*unit)
	for range size {
		model.AddColumn(lp.Variable{Cost: unit * float64(10+rng.IntN(10)), Upper: 1, Integer: true})
	}
	for range 3 * size {
		row := model.AddRow(1, lp.Inf)
		for _, j := range rng.Perm(size)[:3] {
			model.Set(row, lp.Column(j), 1)
		}
	}
	return model
}

func TestValuesAndDuals(t *testing.T) {
	model := lp.NewModel(newTestSolver(t), 3)
	cheap, dear := model.AddColumn(lp.Variable{Cost: 1, Upper: 9}), model.AddColumn(lp.Variable{Cost: 3, Upper: 9})
	demand, stock := model.AddRow(5, lp.Inf), model.AddRow(-lp.Inf, 2)
	model.Set(demand, cheap, 1)
	model.Set(demand, dear, 1)
	model.Set(stock, cheap, 1)
	result := solve(t.Context(), t, model, 0, lp.Optimal)
	got := []float64{result.Objective, model.Value(cheap), model.Value(dear), model.Dual(demand), model.Dual(stock)}
	if want := []float64{11, 2, 3, 3, -2}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if model.ProvenInfeasible() {
		t.Error("a feasible program was proven infeasible")
	}
	model.SetBounds(dear, 0, 2)
	if solve(t.Context(), t, model, 0, lp.Infeasible); !model.ProvenInfeasible() {
		t.Error("the ray proves nothing")
	}
}

func TestAModelWithoutColumns(t *testing.T) {
	model := lp.NewModel(newTestSolver(t), 1)
	model.AddRow(-1, 1)
	solve(t.Context(), t, model, 0, lp.Optimal)
	model.AddRow(1, lp.Inf)
	if solve(t.Context(), t, model, 0, lp.Infeasible); !model.ProvenInfeasible() {
		t.Error("the ray proves nothing")
	}
}

// A model that is changed between solves must agree with its final state, solved from scratch.
func TestRandomChangesMatchAColdSolve(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	warm, other := lp.NewModel(newTestSolver(t), 1000), newTestSolver(t)
	slack := warm.AddColumn(lp.Variable{Cost: 1000, Upper: 1})
	var rows []lp.Row
	for range 150 {
		column := warm.AddColumn(lp.Variable{Cost: float64(rng.IntN(20)), Upper: 1})
		for _, row := range rows {
			if rng.IntN(6) == 0 {
				warm.Set(row, column, 1)
			}
		}
		row := warm.AddRow(1, lp.Inf)
		warm.Set(row, slack, 1)
		for j := slack + 1; j <= column; j++ {
			if rng.IntN(6) == 0 {
				warm.Set(row, j, 1)
			}
		}
		rows = append(rows, row)
		if at := rng.IntN(2 * len(rows)); at < len(rows) {
			warm.DeleteRow(rows[at])
			rows = slices.Delete(rows, at, at+1)
		}
		warm.SetBounds(1+lp.Column(rng.IntN(int(column))), 0, float64(rng.IntN(2)))
		got := solve(t.Context(), t, warm, 0, lp.Optimal).Objective
		want := solve(t.Context(), t, copyOf(warm, other), 0, lp.Optimal).Objective
		if bound := warm.SafeBound(); math.Abs(got-want) > 1e-6 || math.Abs(bound-want) > 1e-5 {
			t.Fatalf("warm %v, its safe bound %v, cold %v", got, bound, want)
		}
	}
}

func copyOf(model *lp.Model, solver lp.Solver) *lp.Model {
	twin := lp.NewModel(solver, 1000)
	for _, v := range model.Variables() {
		twin.AddColumn(v)
	}
	rows := model.Rows()
	for i, lower := range rows.Lower {
		row := twin.AddRow(lower, rows.Upper[i])
		for at := rows.Start[i]; at < rows.Start[i+1]; at++ {
			twin.Set(row, lp.Column(rows.Index[at]), rows.Value[at])
		}
	}
	return twin
}

func TestLimitsStopASolveThatCanGoOn(t *testing.T) {
	solver := newTestSolver(t)
	whole := solve(t.Context(), t, covering(solver, 100, 1), 0, lp.Optimal)

	model := covering(solver, 100, 1)
	for range 2 {
		if got := solve(t.Context(), t, model, 10, lp.IterationLimit).Iterations; got != 10 {
			t.Errorf("a limit of 10 gave %d iterations", got)
		}
		if bound := model.SafeBound(); bound > whole.Objective {
			t.Errorf("the bound %v of an unfinished solve passes the optimum %v", bound, whole.Objective)
		}
	}
	solve(endsOnceRunning{t.Context()}, t, model, 0, lp.Interrupted)
	if got := solve(t.Context(), t, model, 0, lp.Optimal).Objective; math.Abs(got-whole.Objective) > 1e-6 {
		t.Errorf("got %v after the stops, want %v", got, whole.Objective)
	}
	if again := solve(t.Context(), t, model, 0, lp.Optimal); again.Iterations != 0 {
		t.Errorf("a warm start took %d iterations", again.Iterations)
	}
}

// endsOnceRunning passes the check before a solve, so that only the callback can notice that it is done.
type endsOnceRunning struct{ context.Context }

func (endsOnceRunning) Done() <-chan struct{} {
	done := make(chan struct{})
	close(done)
	return done
}

func TestHugeCostsAreScaled(t *testing.T) {
	solver := newTestSolver(t)
	want := 1e16 * solve(t.Context(), t, covering(solver, 60, 1), 0, lp.Optimal).Objective
	model := covering(solver, 60, 1e16)
	got := solve(t.Context(), t, model, 0, lp.Optimal).Objective
	if bound := model.SafeBound(); math.Abs(got/want-1) > 1e-9 || math.Abs(bound/want-1) > 1e-9 {
		t.Errorf("got %v with the bound %v, want %v", got, bound, want)
	}
}

func TestMoreSolversThanPuregoHasCallbacks(t *testing.T) {
	for range 2100 {
		solver, err := NewSolver()
		if err != nil {
			t.Fatal(err)
		}
		solver.Close()
	}
	if got := solve(t.Context(), t, covering(newTestSolver(t), 3, 1), 0, lp.Optimal); got.Objective < 10 {
		t.Errorf("got %+v, less than any column costs", got)
	}
}
