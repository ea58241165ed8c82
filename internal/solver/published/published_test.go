package published

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"relaynet/internal/solver/lp"
	"relaynet/internal/solver/subtree"
	"relaynet/internal/testkit/fixture"
	"relaynet/internal/testkit/oracle"
	"relaynet/shared"
)

const enoughSlices = 20_000

var models = []struct {
	name    shared.Model
	routing shared.Routing
}{
	{shared.ModelLCutDynamic, shared.RoutingTree}, {shared.ModelLCutStatic, shared.RoutingTree},
	{shared.ModelLMCF, shared.RoutingSimple}, {shared.ModelNodeArc, shared.RoutingSimple},
}

func TestTinyInstancesGiveTheOptimumOfEachModelsRule(t *testing.T) {
	for _, model := range models {
		for _, ref := range fixture.Optima(t, "tiny") {
			j := newJob(t, fixture.Instance(t, ref.Name), model.routing)
			j.run(t.Context(), subtree.Settings{Model: model.name}, enoughSlices)
			j.checkClosed(model.name, ref.Under(model.routing))
		}
	}
}

func enumerated(instance *shared.Instance, routing shared.Routing) *shared.Decimal {
	if cost, feasible := oracle.Optimum(instance, routing); feasible {
		return &cost
	}
	return nil
}

func TestRandomInstancesAgreeWithEnumeration(t *testing.T) {
	for _, model := range models {
		rng, branched, imported := rand.New(rand.NewPCG(11, 12)), 0, int64(0)
		for range 200 {
			j := newJob(t, oracle.Random(rng), model.routing)
			j.run(t.Context(), subtree.Settings{Model: model.name}, enoughSlices)
			j.checkClosed(model.name, enumerated(j.net.Instance, model.routing))
			branched, imported = branched+j.branched[subtree.Buy], imported+j.total.CutsImported
		}
		if branched == 0 || (imported == 0 && !isCompact(model.name)) {
			t.Errorf("%s branched %d times and imported %d cuts", model.name, branched, imported)
		}
	}
}

// Each way to T is too long unless it loops from its hub through a free relay. Half a unit on each loop meets every
// row at no cost, even with whole purchases, but a simple path needs a relay at a hub.
func TestWholePurchasesWithoutARoutingAreBranchedOn(t *testing.T) {
	instance := &shared.Instance{
		MaxDistance: shared.Whole(10), Nodes: []shared.Node{{ID: "S"}, {ID: "T"}},
		Commodities: []shared.Commodity{{Source: "S", Target: "T"}},
	}
	arc := func(from, to string, length uint64) {
		instance.Arcs = append(instance.Arcs, shared.Arc{From: from, To: to, Length: shared.Whole(length)})
	}
	for _, hub := range []string{"A", "B"} {
		relay, bend := hub+" relay", hub+" bend"
		instance.Nodes = append(instance.Nodes,
			shared.Node{ID: hub, RelayCost: new(shared.Whole(100))}, shared.Node{ID: relay, RelayCost: new(shared.Whole(0))}, shared.Node{ID: bend})
		arc("S", hub, 6)
		arc(hub, relay, 1)
		arc(relay, bend, 1)
		arc(bend, hub, 1)
		arc(hub, "T", 6)
	}
	j := newJob(t, instance, shared.RoutingTree)
	j.run(t.Context(), subtree.Settings{Model: shared.ModelLCutDynamic}, enoughSlices)
	if j.checkClosed(shared.ModelLCutDynamic, new(shared.Whole(100))); j.branched[subtree.Avoid] == 0 || j.branched[subtree.EnterBy] == 0 {
		t.Errorf("branched only %v", j.branched)
	}
}

// liar is an engine whose answers are noise.
type liar struct {
	lp.Solver
	rng *rand.Rand
}

func (l liar) Solve(ctx context.Context, iterations int, values, duals []float64) (lp.Result, error) {
	result, err := l.Solver.Solve(ctx, iterations, values, duals)
	if l.rng.IntN(2) == 0 {
		return result, err
	}
	for j := range values {
		values[j] = float64(l.rng.IntN(3)) / 2
	}
	for i := range duals {
		duals[i] += l.rng.NormFloat64()
	}
	return lp.Result{Status: []lp.Status{lp.Optimal, lp.Infeasible, lp.Failed}[l.rng.IntN(3)], Objective: 1e9}, err
}

func TestWrongLPAnswersDoNotChangeTheResult(t *testing.T) {
	rng := rand.New(rand.NewPCG(13, 14))
	for range 150 {
		j := newJob(t, oracle.Random(rng), shared.RoutingTree)
		made, err := New(j.net, subtree.Settings{Model: shared.ModelLCutDynamic})
		if err != nil {
			t.Fatal(err)
		}
		s := made.(*searcher)
		s.solver, j.open = liar{s.solver, rng}, nil
		outcome, err := s.Search(t.Context(), subtree.Task{Node: &subtree.Node{}, Effort: math.MaxInt64}, j)
		if s.Close(); err != nil {
			t.Fatal(err)
		}
		j.apply(outcome)
		j.checkClosed(shared.ModelLCutDynamic, enumerated(j.net.Instance, shared.RoutingTree))
	}
}

// The route through M is over the limit by one part in 10^12, which NA's coarser lengths cannot see.
func TestARouteJustOverTheLimitIsNotAccepted(t *testing.T) {
	const half = 500_000_000_000
	instance := &shared.Instance{
		MaxDistance: shared.Whole(2 * half),
		Nodes:       []shared.Node{{ID: "S"}, {ID: "M", RelayCost: new(shared.Whole(50))}, {ID: "T"}},
		Arcs: []shared.Arc{
			{From: "S", To: "M", Cost: shared.Whole(1), Length: shared.Whole(half)},
			{From: "M", To: "T", Cost: shared.Whole(1), Length: shared.Whole(half + 1)},
		},
		Commodities: []shared.Commodity{{Source: "S", Target: "T"}},
	}
	for _, model := range models {
		j := newJob(t, instance, model.routing)
		j.run(t.Context(), subtree.Settings{Model: model.name}, enoughSlices)
		j.checkClosed(model.name, new(shared.Whole(52)))
	}
}

func TestRootOnlyGivesTheLPBound(t *testing.T) {
	// The optimum is 9 as simple paths and 105 as a tree.
	instance := fixture.Instance(t, "tiny/crossing.json")
	bound := func(model shared.Model, routing shared.Routing) float64 {
		j := newJob(t, instance, routing)
		j.run(t.Context(), subtree.Settings{Model: model, RootOnly: true}, 1)
		if j.checkBounds(model, *enumerated(instance, routing)); len(j.branched) > 0 || j.total.Nodes != 1 {
			t.Errorf("%s searched %d nodes and branched %v", model, j.total.Nodes, j.branched)
		}
		return j.total.RootBound
	}
	lmcf, nodeArc := bound(shared.ModelLMCF, shared.RoutingSimple), bound(shared.ModelNodeArc, shared.RoutingSimple)
	if lcut := bound(shared.ModelLCut, shared.RoutingSimple); lcut != 9 || lmcf != 9 || nodeArc <= 0 || nodeArc >= 9 {
		t.Errorf("lcut %v, lmcf %v, na %v", lcut, lmcf, nodeArc)
	}
	dynamic, static := bound(shared.ModelLCutDynamic, shared.RoutingTree), bound(shared.ModelLCutStatic, shared.RoutingTree)
	if lcut := bound(shared.ModelLCut, shared.RoutingTree); dynamic <= 9 || math.Abs(static-dynamic)+math.Abs(lcut-dynamic) > 1e-5 {
		t.Errorf("per source: lcut %v, lcut-d %v, lcut-s %v", lcut, dynamic, static)
	}
}

func TestAModelIsRefusedForTheOtherRule(t *testing.T) {
	other := map[shared.Routing]shared.Routing{shared.RoutingSimple: shared.RoutingTree, shared.RoutingTree: shared.RoutingSimple}
	for _, model := range models {
		settings := subtree.Settings{Model: model.name}
		_, err := New(newJob(t, fixture.Instance(t, "tiny/crossing.json"), other[model.routing]).net, settings)
		if fault, ok := errors.AsType[*shared.InputError](err); !ok || !strings.Contains(fault.Cause, "several targets") {
			t.Errorf("%s: got %v", model.name, err)
		}
		oneTarget := newJob(t, fixture.Instance(t, "tiny/detour.json"), other[model.routing])
		oneTarget.run(t.Context(), settings, enoughSlices)
		oneTarget.checkClosed(model.name, new(shared.Whole(102)))
	}
}

// Cancelling at the first bound catches each model in the middle of its root.
func TestAnInterruptedSearchKeepsItsNodeAndAValidBound(t *testing.T) {
	for _, model := range models {
		j := newJob(t, fixture.Instance(t, "synthetic/cabral-04A-05K.json"), model.routing)
		ctx, cancel := context.WithCancel(t.Context())
		if j.onRaise = cancel; model.name == shared.ModelLMCF {
			cancel() // its first bound is already the optimum
		}
		j.run(ctx, subtree.Settings{Model: model.name}, 1)
		cancel()
		if j.checkBounds(model.name, shared.Whole(244)); len(j.open) != 1 || j.open[0].Bound != j.raised || j.total.Nodes != 0 {
			t.Errorf("%s: open %+v after %d nodes and the bound %d", model.name, j.open, j.total.Nodes, j.raised)
		}
	}
}

func TestTheMIPSolverKeepsToTheNodeLimit(t *testing.T) {
	j := newJob(t, fixture.Instance(t, "synthetic/cabral-04A-10K.json"), shared.RoutingSimple)
	j.nodeLimit = 1
	if j.run(t.Context(), subtree.Settings{Model: shared.ModelNodeArc}, 1); j.total.Nodes != 1 || len(j.open) != 1 || j.open[0].Bound == 0 {
		t.Errorf("open %+v after %d nodes", j.open, j.total.Nodes)
	}
}
