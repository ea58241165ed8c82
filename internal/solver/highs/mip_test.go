package highs

import (
	"context"
	"math"
	"testing"

	"relaynet/internal/solver/lp"
)

// cheapestCover enumerates the solutions of a small covering program.
func cheapestCover(model *lp.Model) float64 {
	rows, best := model.Rows(), math.Inf(1)
	for chosen := range 1 << len(model.Variables()) {
		covered := true
		for i := 0; covered && i < len(rows.Lower); i++ {
			covered = false
			for _, j := range rows.Index[rows.Start[i]:rows.Start[i+1]] {
				covered = covered || chosen>>j&1 == 1
			}
		}
		if covered {
			best = min(best, costOf(model, func(j int) float64 { return float64(chosen >> j & 1) }))
		}
	}
	return best
}

func costOf(model *lp.Model, value func(j int) float64) (cost float64) {
	for j, v := range model.Variables() {
		cost += v.Cost * value(j)
	}
	return cost
}

func TestMIPReportsTheOptimumAndItsBound(t *testing.T) {
	model := covering(nil, 14, 1<<30)
	var cost, bound float64
	result, err := MIP{
		Model:    model,
		Improved: func(values []float64) { cost = costOf(model, func(j int) float64 { return math.Round(values[j]) }) },
		Raised:   func(raised float64, _ int64) { bound = raised },
	}.Solve(t.Context())
	if want := cheapestCover(model); err != nil || result.Status != lp.Optimal || cost != want || math.Abs(bound/want-1) > 1e-9 {
		t.Errorf("got %+v, %v, cost %v and bound %v; want %v", result, err, cost, bound, want)
	}
}

func TestMIPStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result, err := MIP{Model: covering(nil, 200, 1), Improved: func([]float64) { cancel() }, Raised: func(float64, int64) {}}.Solve(ctx)
	if err != nil || result.Status != lp.Interrupted {
		t.Errorf("got %+v, %v", result, err)
	}
}
