package heuristic

import (
	"math/rand/v2"
	"testing"

	"relaynet/internal/network"
	"relaynet/internal/testkit/fixture"
	"relaynet/internal/testkit/oracle"
	"relaynet/internal/testkit/trial"
	"relaynet/shared"
)

func noGuide(network.ElementID) float64 { return 0 }

func TestEveryMoveLeavesAFeasibleDesignAtItsTrackedCost(t *testing.T) {
	rng, built := rand.New(rand.NewPCG(1, 2)), 0
	for turn := range 1500 {
		net := trial.Compile(t, oracle.Random(rng), []shared.Routing{shared.RoutingSimple, shared.RoutingTree}[turn%2])
		s, ctx := NewRerouting(net, rng), t.Context()
		if len(net.Commodities) == 0 || !s.construct(ctx, func(network.ElementID) float64 { return rng.Float64() }) {
			continue
		}
		built++
		for _, move := range []func(){
			func() { s.anneal(ctx, 20_000, s.cost, func(design *network.Design) { trial.Check(t, net, design) }) },
			func() { s.descend(ctx) }, func() { s.load(s.design()) }, func() { s.polish(ctx, 1e6) },
		} {
			move()
			design := s.design()
			trial.Check(t, net, design)
			var cost network.Cost
			for e, bought := range net.Bought(design) {
				if bought {
					cost += net.Costs[e]
				}
			}
			if s.cost != cost {
				t.Fatalf("the tracked cost is %d, not %d, in %+v", s.cost, cost, net.Instance)
			}
		}
	}
	if built < 1000 {
		t.Errorf("only %d designs were built", built)
	}
}

func TestLocalSearchImprovesOnConstruction(t *testing.T) {
	net := trial.Compile(t, fixture.Instance(t, "synthetic/konak1-060N-10K-30L.json"), shared.RoutingSimple)
	s, ctx := NewRerouting(net, rand.New(rand.NewPCG(1, 1))), t.Context()
	var built, descended, polished, annealed network.Cost
	for range 10 {
		if !s.construct(ctx, noGuide) {
			t.Fatal("no design")
		}
		built += s.cost
		s.descend(ctx)
		descended += s.cost
		s.polish(ctx, 1e9)
		best := s.cost
		polished += best
		s.cooling = cooling{length: 1e7, left: 1e7}
		s.anneal(ctx, 1e7, best, func(design *network.Design) { best = design.Cost })
		annealed += best
	}
	if built <= descended || descended <= polished || polished <= annealed {
		t.Errorf("the stages cost %d, %d, %d and %d in all", built, descended, polished, annealed)
	}
}
