package paper

import (
	"io"
	"strings"
	"testing"
	"time"

	"relaynet/internal/study/bench"
	"relaynet/internal/testkit/fixture"
	"relaynet/shared"
)

func requireLines(t *testing.T, text string, lines ...string) {
	t.Helper()
	for _, line := range lines {
		if !strings.Contains(text, line) {
			t.Errorf("%q is missing from\n%s", line, text)
		}
	}
}

func TestRunComparesEveryModel(t *testing.T) {
	cases, err := bench.Cases([]string{fixture.Path(t, "tiny/two-detours.json"), fixture.Path(t, "tiny/infeasible-01.json")})
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := (Experiment{Program: fixture.Binary(t), Cases: cases, TimeLimit: time.Minute}).Run(t.Context(), &out, io.Discard); err != nil {
		t.Fatal(err)
	}
	requireLines(t, out.String(), "look-alikes", "| infeasible-01 | – | – | – |\n")
	if _, times, _ := strings.Cut(out.String(), "### Time"); strings.Count(times, "| two-detours |") != 1 || strings.Contains(times, "%") {
		t.Errorf("every model should finish:\n%s", times)
	}
}

// sampleTrial has an optimum of 200 that NA does not prove, and no proof under tree routing.
func sampleTrial() trial {
	run := func(status shared.Status, reason shared.StopReason, objective, bound uint64, seconds int) bench.Row {
		return bench.Row{Usage: bench.Usage{CPU: time.Duration(seconds) * time.Second}, Result: &shared.Result{
			Status: status, StopReason: reason, Objective: new(shared.Whole(objective)), Bound: shared.Whole(bound),
			Gap: new(1 - float64(bound)/float64(objective)), Stats: shared.Stats{RootBound: shared.Whole(bound)},
		}}
	}
	t := trial{Case: bench.Case{Path: "dir/a|b.json"}, runs: map[setting]bench.Row{
		lmcfLP:    run(shared.StatusFeasible, shared.StopRootOnly, 300, 198, 1),
		lcutLP:    run(shared.StatusFeasible, shared.StopRootOnly, 300, 200, 1),
		nodeArcLP: run(shared.StatusFeasible, shared.StopTimeLimit, 300, 0, 60),
		nodeArc:   run(shared.StatusFeasible, shared.StopTimeLimit, 240, 120, 60),
	}}
	for _, s := range rivals {
		t.runs[s] = run(shared.StatusOptimal, shared.StopFinished, 200, 200, 4)
		if s.routing == shared.RoutingTree {
			t.runs[s] = run(shared.StatusFeasible, shared.StopTimeLimit, 250, 225, 59)
		}
	}
	return t
}

func TestTablesMarkWhatWasNotFinished(t *testing.T) {
	requireLines(t, tables([]trial{sampleTrial()}, time.Minute),
		`| a\|b | 1.0 | ≤ 20.0 | – |`,
		`| a\|b | ≥ 15 | – | – | ≥ 15 | – |`,
		`| a\|b | 50.0% (60) | 4.0 | 10.0% (59) | 10.0% (59) | 4.0 | 10.0% (59) |`)
}

func TestABoundAboveAnotherRunsDesignIsAFault(t *testing.T) {
	sample := sampleTrial()
	if faults := sample.faults(); len(faults) > 0 {
		t.Fatal(faults)
	}
	sample.runs[nodeArc].Result.Bound = shared.Whole(201)
	if faults := sample.faults(); len(faults) != 1 || !strings.Contains(faults[0].Error(), "--model na") {
		t.Errorf("got %v", faults)
	}
}
