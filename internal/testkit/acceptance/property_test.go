package acceptance

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"relaynet"
	"relaynet/internal/check"
	"relaynet/internal/testkit/fixture"
	"relaynet/internal/testkit/oracle"
	"relaynet/shared"
)

var (
	seedCount = flag.Uint64("seeds", 250, "random instances for each setting")
	firstSeed = flag.Uint64("first-seed", 0, "the first seed; the settings take consecutive ranges")
)

// patience turns a search that never ends into a failure that names its seed.
const patience = 2 * time.Minute

func TestRandomInstancesAgreeWithEnumeration(t *testing.T) {
	count, next := *seedCount, *firstSeed
	if underRace {
		count = max(count/10, 1)
	}
	for _, without := range [][]string{nil, {"heuristics"}} {
		for _, workers := range []int{1, 3} {
			for _, routing := range rules {
				options, first := relaynet.Options{Workers: workers, Routing: routing, Without: without}, next
				next += count
				t.Run(fmt.Sprintf("%s, %d workers, without %v", routing, workers, without), func(t *testing.T) {
					group, ctx := errgroup.WithContext(t.Context())
					group.SetLimit(4) // a tiny job mostly waits for its messages
					for seed := first; seed < first+count && ctx.Err() == nil; seed++ {
						group.Go(func() error { return agreesOnSeed(ctx, seed, options) })
					}
					if err := group.Wait(); err != nil {
						t.Error(err)
					}
				})
			}
		}
	}
}

func TestRandomRulesAgreeWithEnumeration(t *testing.T) {
	count, next := *seedCount, *firstSeed
	if underRace {
		count = max(count/10, 1)
	}
	for _, without := range [][]string{nil, {"heuristics"}} {
		for _, routing := range []shared.Routing{shared.RoutingSimple, shared.RoutingWalk} {
			group, ctx := errgroup.WithContext(t.Context())
			group.SetLimit(4)
			for range count {
				seed := next
				next++
				group.Go(func() error {
					instance := oracle.Ruled(rand.New(rand.NewPCG(seed, 0)))
					if err := agrees(ctx, instance, relaynet.Options{Workers: 2, Routing: routing, Without: without, TimeLimit: patience}); err != nil {
						text, _ := json.Marshal(instance)
						return fmt.Errorf("seed %d, %s, without %v: %w\n%s", seed, routing, without, err, text)
					}
					return nil
				})
			}
			if err := group.Wait(); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestEveryModelKeepsOutOfNodesWithoutTransit(t *testing.T) {
	models := map[shared.Model]shared.Routing{
		"lcut": shared.RoutingSimple, "lmcf": shared.RoutingSimple, "na": shared.RoutingSimple, "lcut-d": shared.RoutingTree, "lcut-s": shared.RoutingTree,
	}
	for model, routing := range models {
		for seed, tried := uint64(0), 0; tried < 15; seed++ {
			rng := rand.New(rand.NewPCG(seed, 1))
			instance := oracle.Random(rng)
			open, _ := oracle.Optimum(instance, routing)
			instance.Nodes[rng.IntN(len(instance.Nodes))].Transit = new(false)
			// The published models take only moderate numbers.
			if closed, feasible := oracle.Optimum(instance, routing); !feasible || closed == open || closed.Float64() > 1000 ||
				instance.MaxDistance != shared.Whole(10) {
				continue
			}
			tried++
			if err := agrees(t.Context(), instance, relaynet.Options{Workers: 1, Model: model, Routing: routing}); err != nil {
				t.Fatalf("%s, seed %d: %v", model, seed, err)
			}
		}
	}
}

func agreesOnSeed(ctx context.Context, seed uint64, options relaynet.Options) error {
	instance := oracle.Mixed(rand.New(rand.NewPCG(seed, 0)), 6)
	options.Seed, options.TimeLimit = seed, patience
	if err := agrees(ctx, instance, options); err != nil {
		text, _ := json.Marshal(instance)
		return fmt.Errorf("seed %d: %w\n%s", seed, err, text)
	}
	return nil
}

func agrees(ctx context.Context, instance *shared.Instance, options relaynet.Options) error {
	result, err := relaynet.Solve(ctx, instance, options)
	if err != nil {
		return err
	}
	optimum, feasible := oracle.Optimum(instance, options.Routing)
	if !feasible {
		return explainsInfeasibility(instance, result)
	}
	if !isProven(result, &optimum) {
		return fmt.Errorf("%s at %v with bound %s, but the optimum is %s", result.Status, result.Objective, result.Bound, optimum)
	}
	for _, sample := range append(result.History, shared.Sample{Bound: result.Stats.RootBound}) {
		if sample.Bound.Cmp(optimum) > 0 {
			return fmt.Errorf("the bound was once %s, above the optimum %s", sample.Bound, optimum)
		}
	}
	return check.Design(instance, result, options.Routing)
}

// explainsInfeasibility requires that the named commodity has no route, or under tree routing that its
// source has no tree.
func explainsInfeasibility(instance *shared.Instance, result *shared.Result) error {
	why := result.Infeasible
	if !isProven(result, nil) || why == nil || why.Reason == "" {
		return fmt.Errorf("%s at %v with the explanation %+v, but there is no design", result.Status, result.Objective, why)
	}
	named, part := instance.Commodities[why.Commodity], *instance
	part.Commodities = slices.DeleteFunc(slices.Clone(instance.Commodities), func(pair shared.Commodity) bool {
		return pair.Source != named.Source || (result.Routing != shared.RoutingTree && pair != named)
	})
	if _, feasible := oracle.Optimum(&part, result.Routing); feasible || named.Source != why.Source || named.Target != why.Target {
		return fmt.Errorf("the explanation %+v blames the wrong commodity", why)
	}
	return nil
}

// Work that is the same at every scale cannot grow with the magnitude of the numbers.
func TestScaleDoesNotChangeTheSearch(t *testing.T) {
	if underRace {
		t.Skip("the random instances cover the same code, much sooner")
	}
	var searched int64
	for _, name := range []string{"tiny/two-detours.json", "synthetic/cabral-09A-10K.json", "synthetic/konak1-050N-10K-30L.json"} {
		solveAt := func(factor *big.Rat) *shared.Result {
			result, err := relaynet.Solve(t.Context(), scaledInstance(t, name, factor), relaynet.Options{Workers: 1, NodeLimit: 20})
			if err != nil || result.Objective == nil {
				t.Fatalf("%s times %s: result %+v, error %v", name, factor, result, err)
			}
			return result
		}
		search := func(r *shared.Result) string { return fmt.Sprint(r.Stats.Nodes, r.Stats.LPSolves, r.Relays, r.Arcs) }
		want := solveAt(big.NewRat(1, 1))
		searched += want.Stats.Nodes
		for _, factor := range []*big.Rat{big.NewRat(1e9, 1), big.NewRat(1, 1e6)} {
			got := solveAt(factor)
			if search(got) != search(want) || *got.Objective != scaled(t, *want.Objective, factor) || got.Bound != scaled(t, want.Bound, factor) {
				t.Errorf("%s times %s:\n got %s %s %s\nwant %s %s %s",
					name, factor, got.Objective, got.Bound, search(got), want.Objective, want.Bound, search(want))
			}
		}
	}
	if searched <= 3 {
		t.Error("no instance needed branching; choose a harder one")
	}
}

func scaledInstance(t *testing.T, name string, factor *big.Rat) *shared.Instance {
	t.Helper()
	instance := fixture.Instance(t, name)
	numbers := []*shared.Decimal{&instance.MaxDistance}
	for _, node := range instance.Nodes {
		if node.RelayCost != nil {
			numbers = append(numbers, node.RelayCost)
		}
	}
	for a := range instance.Arcs {
		numbers = append(numbers, &instance.Arcs[a].Cost, &instance.Arcs[a].Length)
	}
	for _, number := range numbers {
		*number = scaled(t, *number, factor)
	}
	return instance
}

func scaled(t *testing.T, d shared.Decimal, factor *big.Rat) shared.Decimal {
	t.Helper()
	millionths := new(big.Rat).Mul(new(big.Rat).SetInt(d.Millionths()), factor)
	product, fits := shared.FromMillionths(millionths.Num())
	if !fits || !millionths.IsInt() {
		t.Fatalf("%s times %s is no Decimal", d, factor)
	}
	return product
}
