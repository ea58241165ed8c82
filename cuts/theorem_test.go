package cuts

import (
	"math"
	"math/rand/v2"
	"testing"

	"relaynet/internal/network"
	"relaynet/internal/solver/highs/highstest"
	"relaynet/internal/testkit/fixture"
	"relaynet/internal/testkit/oracle"
	"relaynet/layered"
	"relaynet/shared"
)

// The two models without strengthening rows. Under tree routing L-CUT has one z per source, as published.
var (
	bareLCut = variant{listed: layered.InDegree | layered.Linking, separated: []layeredSeparator{Connectivity}}
	bareLMCF = variant{listed: layered.InDegree | layered.Linking | layered.Conservation | layered.Supply, perCommodity: true}
)

func sameValue(a, b float64) bool { return a == b || math.Abs(a-b) <= 1e-6*max(1, min(a, b)) }

// The paper's theorem holds where each z serves one target. Otherwise L-CUT is at least as high.
func TestLCutAndLMCFHaveTheSameLPValueWithOneTargetPerGroup(t *testing.T) {
	solver, rng, higher := highstest.Solver(t), rand.New(rand.NewPCG(23, 24)), 0
	for range 400 {
		instance := oracle.Random(rng)
		for _, routing := range []shared.Routing{shared.RoutingSimple, shared.RoutingTree} {
			net := mustCompile(t, instance, routing)
			for e := range net.Costs {
				net.Costs[e] %= 101 // LP values can only be compared where the costs are of one magnitude
			}
			lcut, lmcf := bareLCut.on(t, net, solver).value(), bareLMCF.on(t, net, solver).value()
			if sameValue(lcut, lmcf) {
				continue
			}
			if higher++; lcut < lmcf || len(net.Groups) == len(net.Commodities) {
				t.Fatalf("%s: L-CUT %v, L-MCF %v in %+v", routing, lcut, lmcf, instance)
			}
		}
	}
	if higher == 0 {
		t.Error("no instance told the models apart")
	}
}

// Four nodes and five arcs. The way to T through H is too long, unless it turns at the relay R and enters H again.
// L-MCF sends half a unit on that walk and buys half of the direct arc. L-CUT cannot: its one z has already entered
// H with the whole unit that goes to R.
func TestSmallestCounterExampleToTheTheorem(t *testing.T) {
	arc := func(from, to string, cost, length uint64) shared.Arc {
		return shared.Arc{From: from, To: to, Cost: shared.Whole(cost), Length: shared.Whole(length)}
	}
	net := mustCompile(t, &shared.Instance{
		MaxDistance: shared.Whole(3),
		Nodes:       []shared.Node{{ID: "S"}, {ID: "H"}, {ID: "R", RelayCost: new(shared.Whole(0))}, {ID: "T"}},
		Arcs:        []shared.Arc{arc("S", "H", 0, 2), arc("H", "R", 0, 1), arc("R", "H", 0, 1), arc("H", "T", 0, 2), arc("S", "T", 1, 2)},
		Commodities: []shared.Commodity{{Source: "S", Target: "R"}, {Source: "S", Target: "T"}},
	}, shared.RoutingTree)
	lcut, lmcf := bareLCut, bareLMCF
	lcut.unprocessed, lmcf.unprocessed = true, true
	checkValue(t, net, lcut, 1)
	checkValue(t, net, lmcf, 0.5)
}

// Preprocessing removes the arc from R to H above, but does not rescue the theorem.
func TestCrossingIsACounterExampleAfterPreprocessing(t *testing.T) {
	net := mustCompile(t, fixture.Instance(t, "tiny/crossing.json"), shared.RoutingTree)
	checkValue(t, net, bareLCut, 105)
	checkValue(t, net, bareLMCF, 9)
}

func checkValue(t *testing.T, net *network.Network, v variant, want float64) {
	t.Helper()
	if got := v.on(t, net, highstest.Solver(t)).value(); !sameValue(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
