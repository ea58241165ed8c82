package relaynet_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"relaynet"
	"relaynet/internal/testkit/fixture"
	"relaynet/shared"
)

func solve(t *testing.T, instance *shared.Instance, options relaynet.Options) *shared.Result {
	t.Helper()
	result, err := relaynet.Solve(t.Context(), instance, options)
	if err == nil && result.Objective != nil {
		err = relaynet.Verify(instance, result)
	}
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestOneWorkerRepeatsItself(t *testing.T) {
	instance := fixture.Instance(t, "synthetic/konak1-050N-10K-35L.json")
	// Short slices make for many tasks, and the leases vary when heartbeats fall.
	options := relaynet.Options{Workers: 1, Seed: 7, NodeLimit: 15, Slice: 5 * time.Millisecond}
	var first *shared.Result
	for _, options.Lease = range []time.Duration{0, 2 * time.Second, time.Hour} {
		result := solve(t, instance, options)
		result.Stats.Seconds, result.History = 0, nil
		if first == nil {
			first = result
		}
		if diff := cmp.Diff(first, result, cmp.Comparer(func(a, b shared.Decimal) bool { return a == b })); diff != "" {
			t.Fatalf("two runs differ:\n%s", diff)
		}
	}
	if first.StopReason != shared.StopNodeLimit || first.Stats.Nodes != options.NodeLimit || first.Stats.Tasks < 3 {
		t.Errorf("the runs stopped by %s with %+v", first.StopReason, first.Stats)
	}
}

func TestLimitsStopWithAValidBound(t *testing.T) {
	instance, optimum := fixture.Instance(t, "synthetic/konak1-160N-10K-30L.json"), shared.Whole(493)
	for reason, options := range map[shared.StopReason]relaynet.Options{
		shared.StopTimeLimit: {TimeLimit: 50 * time.Millisecond},
		shared.StopGapLimit:  {Gap: 0.6},
	} {
		var last relaynet.Progress
		options.Progress = func(p relaynet.Progress) { last = p }
		result := solve(t, instance, options)
		if result.StopReason != reason || result.Bound.Cmp(optimum) > 0 || (options.Gap > 0 && *result.Gap > options.Gap) {
			t.Errorf("want a stop by %s; got %s with the bound %s", reason, result.StopReason, result.Bound)
		}
		if last.Running || last.Bound != result.Bound || last.Status != result.Status {
			t.Errorf("the last progress %+v does not match the result", last)
		}
	}
}

func TestCancelledRunReturnsItsStart(t *testing.T) {
	instance := fixture.Instance(t, "synthetic/konak1-160N-10K-30L.json")
	start := solve(t, instance, relaynet.Options{Gap: 1})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	result, err := relaynet.Solve(ctx, instance, relaynet.Options{Start: start})
	if err != nil || result.StopReason != shared.StopInterrupted || result.Objective.Cmp(*start.Objective) > 0 {
		t.Errorf("got %+v, error %v", result, err)
	}
}

func TestResultNamesTheRuleItSolved(t *testing.T) {
	crossing := fixture.Instance(t, "tiny/crossing.json")
	for model, want := range map[shared.Model]shared.Routing{
		shared.ModelLCut: shared.RoutingSimple, shared.ModelLMCF: shared.RoutingSimple, shared.ModelNodeArc: shared.RoutingSimple,
		shared.ModelLCutDynamic: shared.RoutingTree, shared.ModelLCutStatic: shared.RoutingTree,
	} {
		optimum := map[shared.Routing]shared.Decimal{shared.RoutingSimple: shared.Whole(9), shared.RoutingTree: shared.Whole(105)}[want]
		if result := solve(t, crossing, relaynet.Options{Model: model}); result.Routing != want || result.Model != model || *result.Objective != optimum {
			t.Errorf("%s solved %s routing at %s", model, result.Routing, result.Objective)
		}
		root := solve(t, crossing, relaynet.Options{Model: model, RootOnly: true})
		if bound := root.Stats.RootBound; root.StopReason != shared.StopRootOnly || bound == shared.Whole(0) || bound.Cmp(optimum) > 0 {
			t.Errorf("the root of %s stopped by %s at %s", model, root.StopReason, bound)
		}
		// With one target a source, the rules agree, and every model takes either.
		for _, routing := range []shared.Routing{shared.RoutingSimple, shared.RoutingTree} {
			instance := corridor()
			instance.Commodities = append(instance.Commodities, instance.Commodities[0], shared.Commodity{Source: "West", Target: "West"})
			if result := solve(t, instance, relaynet.Options{Model: model, Routing: routing}); result.Routing != routing {
				t.Errorf("%s was asked for %s routing and says %s", model, routing, result.Routing)
			}
		}
	}
}

func TestBadOptionsAreInputErrors(t *testing.T) {
	crossing := fixture.Instance(t, "tiny/crossing.json")
	for cause, options := range map[string]relaynet.Options{
		"one arborescence for each source": {Model: shared.ModelLCutDynamic, Routing: shared.RoutingSimple},
		"need not form a tree":             {Model: shared.ModelNodeArc, Routing: shared.RoutingTree},
		"not one of lcut":                  {Model: "best"},
		"neither simple, tree nor walk":    {Routing: "ring"},
		"number of workers":                {Workers: -1},
		"time limit":                       {TimeLimit: -1},
		"node limit":                       {NodeLimit: -1},
		"fraction":                         {Gap: math.NaN()},
		"lease":                            {Lease: time.Millisecond},
		"heuristics":                       {Without: []string{"luck"}},
		"takes no checkpoint":              {RootOnly: true, Checkpoint: "job.db"},
		"under tree routing":               {Routing: shared.RoutingTree, Start: solve(t, crossing, relaynet.Options{})},
	} {
		_, err := relaynet.Solve(t.Context(), crossing, options)
		if _, ok := errors.AsType[*shared.InputError](err); !ok || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an input error about %q", err, cause)
		}
	}
}

// BenchmarkOverhead solves an instance whose search takes next to no time.
func BenchmarkOverhead(b *testing.B) {
	for b.Loop() {
		if _, err := relaynet.Solve(b.Context(), corridor(), relaynet.Options{Workers: 2}); err != nil {
			b.Fatal(err)
		}
	}
}
