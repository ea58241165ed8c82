package acceptance

import (
	"bufio"
	"bytes"
	"cmp"
	"math"
	"regexp"
	"slices"
	"syscall"
	"testing"

	"relaynet/internal/testkit/fixture"
	"relaynet/shared"
)

// hard takes minutes to prove, so every run of it here ends early.
const hard = "synthetic/konak1-320N-10K-30L.json"

// wantStopped requires a design, which checkedResult has checked, and a bound that no known design refutes.
func wantStopped(t *testing.T, result *shared.Result, reason shared.StopReason) {
	t.Helper()
	if result.Status != shared.StatusFeasible || result.StopReason != reason || result.Objective == nil || result.Gap == nil {
		t.Fatalf("%s after %s, want feasible after %s", result.Status, result.StopReason, reason)
	}
	references := fixture.Optima(t, "synthetic")
	best := references[slices.IndexFunc(references, func(r fixture.Reference) bool { return r.Name == hard })].BestKnown
	if result.Bound.Cmp(*best) > 0 {
		t.Errorf("the bound %s is above the best known design's cost %s", result.Bound, best)
	}
	if gap := 1 - result.Bound.Float64()/result.Objective.Float64(); math.Abs(*result.Gap-gap) > 1e-9 {
		t.Errorf("the gap is %g, want %g", *result.Gap, gap)
	}
}

func TestLimitsGiveADesignAndABound(t *testing.T) {
	p := newProgram(t)
	wantStopped(t, p.solve(0, hard, "--time-limit", "3s"), shared.StopTimeLimit)
	result := p.solve(0, hard, "--gap", "0.6")
	if wantStopped(t, result, shared.StopGapLimit); *result.Gap > 0.6 {
		t.Errorf("stopped at the gap %g", *result.Gap)
	}
}

func TestStoppingWithoutADesign(t *testing.T) {
	result := newProgram(t).solve(4, hard, "--time-limit", "1ns", "--without", "heuristics")
	if result.Status != shared.StatusUnknown || result.StopReason != shared.StopTimeLimit || result.Objective != nil {
		t.Errorf("%s after %s at %v", result.Status, result.StopReason, result.Objective)
	}
}

func TestSignalsStopLikeALimit(t *testing.T) {
	p := newProgram(t)
	withDesign := regexp.MustCompile(`s +nodes \d+ +open \d+ +incumbent \d+ +bound \d+ +gap \S+ +workers \d`)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		var stdout bytes.Buffer
		cmd := p.command("solve", fixture.Path(t, hard), "--workers", "2", "--json", "--time-limit", patience.String())
		cmd.Stdout = &stdout
		progress, err := cmd.StderrPipe()
		if err = cmp.Or(err, cmd.Start()); err != nil {
			t.Fatal(err)
		}
		for lines, sent := bufio.NewScanner(progress), false; lines.Scan(); {
			if !sent && withDesign.Match(lines.Bytes()) {
				sent = cmd.Process.Signal(signal) == nil
			}
		}
		if err := cmd.Wait(); err != nil {
			t.Fatalf("%s: %v", signal, err)
		}
		wantStopped(t, checkedResult(t, hard, stdout.String()), shared.StopInterrupted)
	}
}
