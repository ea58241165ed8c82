package compact

import (
	"math/rand/v2"
	"slices"
	"testing"

	"relaynet/internal/network"
	"relaynet/internal/solver/highs/highstest"
	"relaynet/internal/solver/lp"
	"relaynet/internal/testkit/oracle"
	"relaynet/shared"
)

func newNodeArc(t *testing.T, instance *shared.Instance, resolution network.Length) *NodeArc {
	t.Helper()
	m, err := NewNodeArc(compile(t, instance), highstest.Solver(t), NodeArcSpec{Resolution: resolution, Ceiling: network.Infinite})
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func (m *NodeArc) feasible(t *testing.T) bool {
	t.Helper()
	result, err := m.Solve(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	return result.Status == lp.Optimal
}

// Each point differs from the first so that it breaks only the named rows.
func TestEachNodeArcFamilyCutsOffAFractionalPoint(t *testing.T) {
	instance := &shared.Instance{
		MaxDistance: shared.Whole(10),
		Nodes:       []shared.Node{{ID: "S"}, {ID: "M", RelayCost: new(shared.Whole(1))}, {ID: "T"}},
		Arcs:        []shared.Arc{{From: "S", To: "M", Length: shared.Whole(7)}, {From: "M", To: "T", Length: shared.Whole(6)}},
		Commodities: []shared.Commodity{{Source: "S", Target: "T"}},
	}
	for broken, point := range map[string]struct{ f, x, y, v float64 }{
		"":                {1, 1, 0.5, 3},
		"unit flow":       {0.5, 1, 0.5, 3},
		"linking":         {1, 0.5, 0.5, 3},
		"reset":           {1, 1, 0.8, 3},
		"distance, limit": {1, 1, 0.5, 4.5},
		"distance, carry": {1, 1, 0.5, 1},
	} {
		m := newNodeArc(t, instance, 0)
		for a, arc := range m.net.Arcs {
			m.Model.SetBounds(m.f[0][a], point.f, point.f)
			m.Bound(arc.Element, point.x, point.x)
		}
		m.Bound(network.Relay(1), point.y, point.y)
		m.Model.SetBounds(m.v[0][1], point.v, point.v)
		if got := m.feasible(t); got != (broken == "") {
			t.Errorf("breaking %q: feasible is %t", broken, got)
		}
	}
}

func TestNodeArcKeepsEveryDesignAtAnyResolution(t *testing.T) {
	rng := rand.New(rand.NewPCG(31, 32))
	for range 150 {
		instance := oracle.Random(rng)
		m := newNodeArc(t, instance, []network.Length{3, 7, 1 << 16}[rng.IntN(3)])
		for result := range oracle.Designs(instance, shared.RoutingSimple) {
			design := m.net.DesignOf(result)
			for e, bought := range m.net.Bought(design) {
				if m.Bound(network.ElementID(e), 0, 0); bought {
					m.Bound(network.ElementID(e), 1, 1)
				}
			}
			m.Restrict(func(k int, a network.ArcID, _ network.ElementID) bool { return slices.Contains(design.Routes[k], a) })
			if !m.feasible(t) {
				t.Fatalf("%+v is cut off in %+v", result, instance)
			}
		}
	}
}
