package report

import (
	"testing"

	"relaynet/shared"
)

func TestChartStepsThroughTheHistoryToTheResult(t *testing.T) {
	sample := func(seconds float64, objective *shared.Decimal, bound uint64) shared.Sample {
		return shared.Sample{Seconds: seconds, Objective: objective, Bound: shared.Whole(bound)}
	}
	first, best := new(shared.Whole(200)), new(shared.Whole(150))
	c := newChart(&shared.Result{
		Status: shared.StatusOptimal, Objective: best, Bound: *best, Stats: shared.Stats{Seconds: 10},
		History: []shared.Sample{sample(0, nil, 20), sample(1, nil, 100), sample(2, first, 100), sample(3, first, 100), sample(5, best, 100)},
	}, false)
	// Costs run from 92 at the bottom to 208 at the top.
	if want := "M20 6.9H50V50H100"; c.Incumbent != want {
		t.Errorf("the incumbent is %s, want %s", c.Incumbent, want)
	}
	if want := "M10 100H10V93.1H20V93.1H50V93.1H100V50H100"; c.Bound != want {
		t.Errorf("the bound is %s, want %s", c.Bound, want)
	}
	if len(c.Changes) != 5 || len(c.Found) != 2 || c.Times[1] != (tick{20, "2"}) {
		t.Errorf("got %+v", c)
	}
}

func TestChartOfARunThatGotNowhere(t *testing.T) {
	c := newChart(&shared.Result{Status: shared.StatusUnknown, History: []shared.Sample{{}}}, false)
	if c.Incumbent != "" || c.Bound != "M0 100H100" {
		t.Errorf("got %+v", c)
	}
}
