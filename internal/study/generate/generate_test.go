package generate_test

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"

	"relaynet/internal/study/generate"
	"relaynet/internal/testkit/fixture"
	"relaynet/shared"
)

func konak(t *testing.T, o generate.KonakOptions) *shared.Instance {
	t.Helper()
	instance, err := generate.Konak(o)
	if err != nil {
		t.Fatal(err)
	}
	if err := instance.Validate(); err != nil {
		t.Fatal(err)
	}
	return instance
}

func between(d shared.Decimal, low, high float64) bool {
	return d.Float64() >= low && d.Float64() <= high
}

func TestKonakFollowsTheRecipe(t *testing.T) {
	for kind := 1; kind <= 2; kind++ {
		instance := konak(t, generate.KonakOptions{Type: kind, Nodes: 60, Commodities: 10, MaxDistance: 30, Seed: 3})
		distances, want := make(map[shared.Commodity]float64), make(map[shared.Arc]bool)
		for _, a := range instance.Nodes {
			if !between(*a.RelayCost, 5, 80) || min(*a.X, *a.Y) < 0 || max(*a.X, *a.Y) > 100 {
				t.Errorf("node %s costs %s at (%g, %g)", a.ID, a.RelayCost, *a.X, *a.Y)
			}
			for _, b := range instance.Nodes {
				distance := math.Hypot(*a.X-*b.X, *a.Y-*b.Y)
				distances[shared.Commodity{Source: a.ID, Target: b.ID}] = distance
				if length := uint64(math.Ceil(distance - 1e-9)); a.ID != b.ID && length <= 30 {
					cost := []uint64{length, 30 - length}[kind-1]
					want[shared.Arc{From: a.ID, To: b.ID, Cost: shared.Whole(cost), Length: shared.Whole(length)}] = true
				}
			}
		}
		for _, arc := range instance.Arcs {
			if !want[arc] {
				t.Fatalf("type %d: the arc %+v is wrong or repeated", kind, arc)
			}
			delete(want, arc)
		}
		if len(want) > 0 || len(instance.Commodities) != 10 {
			t.Errorf("type %d: %d arcs missing, %d commodities", kind, len(want), len(instance.Commodities))
		}
		for _, pair := range instance.Commodities {
			if distances[pair] < 50 {
				t.Errorf("the commodity %v is too short or repeated", pair)
			}
			delete(distances, pair)
		}
	}
}

func TestKonakCommoditiesAreConnectedInASparseGraph(t *testing.T) {
	instance := konak(t, generate.KonakOptions{Type: 1, Nodes: 100, Commodities: 20, MaxDistance: 12, Seed: 1})
	for _, pair := range instance.Commodities {
		reached := map[string]bool{pair.Source: true}
		for range instance.Nodes {
			for _, arc := range instance.Arcs {
				if reached[arc.From] {
					reached[arc.To] = true
				}
			}
		}
		if !reached[pair.Target] || len(reached) == len(instance.Nodes) {
			t.Fatalf("%v: reaches %d nodes, want the target but not all", pair, len(reached))
		}
	}
}

func TestKonakKeepsTheDegree(t *testing.T) {
	degree := func(nodes, degreeOf int, seeds uint64) (mean float64) {
		for seed := range seeds {
			instance := konak(t, generate.KonakOptions{Type: 1, Nodes: nodes, Commodities: 50, MaxDistance: 30, DegreeOf: degreeOf, Seed: seed})
			mean += float64(len(instance.Arcs)) / float64(nodes) / float64(seeds)
		}
		return mean
	}
	if small, large := degree(160, 0, 30), degree(1600, 160, 3); math.Abs(large/small-1) > 0.03 {
		t.Errorf("the mean degree is %.1f at 160 nodes and %.1f at 1,600", small, large)
	}
}

func TestCabralFollowsTheRecipe(t *testing.T) {
	instance, err := generate.Cabral(generate.CabralOptions{Rows: 4, Columns: 5, Commodities: 19, MaxDistance: 70, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	nodes := make(map[string]shared.Node)
	for _, node := range instance.Nodes {
		if nodes[node.ID] = node; !between(*node.RelayCost, 70, 140) {
			t.Errorf("a relay costs %s", node.RelayCost)
		}
	}
	for _, arc := range instance.Arcs {
		from, to := nodes[arc.From], nodes[arc.To]
		if math.Hypot(*from.X-*to.X, *from.Y-*to.Y) != 1 || !between(arc.Cost, 10, 30) || !between(arc.Length, 10, 30) {
			t.Errorf("the arc %+v is not one of the grid", arc)
		}
	}
	if len(nodes) != 20 || len(instance.Arcs) != 62 {
		t.Errorf("%d nodes and %d arcs, want 20 and 62", len(nodes), len(instance.Arcs))
	}
	source := instance.Commodities[0].Source
	for _, pair := range instance.Commodities {
		if pair.Source == source {
			delete(nodes, pair.Target)
		}
	}
	if _, left := nodes[source]; len(nodes) != 1 || !left {
		t.Errorf("the commodities %v do not join one source to all other nodes", instance.Commodities)
	}
}

// Published benchmarks name their seeds, so what a seed gives must never change.
func TestSeedsAreStable(t *testing.T) {
	example := konak(t, generate.KonakOptions{Type: 2, Nodes: 160, Commodities: 10, MaxDistance: 30, Seed: 1})
	bundled := fixture.Instance(t, fixture.Root(t)+"/examples/konak2-160.json")
	if diff := cmp.Diff(bundled, example, cmp.Comparer(func(a, b shared.Decimal) bool { return a == b })); diff != "" {
		t.Errorf("the bundled example is not what its seed gives:\n%.1000s", diff)
	}
	grid, err := generate.Cabral(generate.CabralOptions{Rows: 8, Columns: 5, Commodities: 5, MaxDistance: 70, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	wide := konak(t, generate.KonakOptions{Type: 1, Nodes: 200, Commodities: 5, MaxDistance: 30, DegreeOf: 40, Seed: 2})
	text, err := json.Marshal([]*shared.Instance{grid, wide})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := fmt.Sprintf("%.8x", sha256.Sum256(text)), "840abbcb18b570a7"; got != want {
		t.Errorf("the digest is %s, want %s", got, want)
	}
}

func TestBadOptionsAreNamed(t *testing.T) {
	expect := func(field string, err error) {
		t.Helper()
		if fault, ok := errors.AsType[*shared.InputError](err); !ok || fault.Field != field {
			t.Errorf("got %v, want an input error about %s", err, field)
		}
	}
	for field, o := range map[string]generate.KonakOptions{
		"type":         {Type: 3, Nodes: 40, Commodities: 5, MaxDistance: 30},
		"nodes":        {Type: 1, Nodes: 100_000, Commodities: 5, MaxDistance: 30},
		"commodities":  {Type: 1, Nodes: 3, Commodities: 7, MaxDistance: 100},
		"max-distance": {Type: 1, Nodes: 40, Commodities: 5},
		"degree-of":    {Type: 1, Nodes: 40, Commodities: 5, MaxDistance: 30, DegreeOf: 160},
	} {
		_, err := generate.Konak(o)
		expect(field, err)
	}
	for field, o := range map[string]generate.CabralOptions{
		"rows":           {Rows: -1, Columns: -5, Commodities: 1, MaxDistance: 70},
		"rows × columns": {Rows: 10_000, Columns: 10_000, Commodities: 1, MaxDistance: 70},
		"commodities":    {Rows: 2, Columns: 2, Commodities: 4, MaxDistance: 70},
	} {
		_, err := generate.Cabral(o)
		expect(field, err)
	}
}
