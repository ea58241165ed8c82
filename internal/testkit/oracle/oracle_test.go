package oracle

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"relaynet/internal/check"
	"relaynet/internal/testkit/fixture"
	"relaynet/shared"
)

var rules = []shared.Routing{shared.RoutingSimple, shared.RoutingTree}

func TestOptimumMatchesTheReferences(t *testing.T) {
	for _, reference := range fixture.Optima(t, "tiny") {
		instance := fixture.Instance(t, reference.Name)
		for _, routing := range rules {
			want := reference.Under(routing)
			if got, feasible := Optimum(instance, routing); feasible != (want != nil) || (feasible && got != *want) {
				t.Errorf("%s, %s: got %s (feasible %t), want %v", reference.File, routing, got, feasible, want)
			}
		}
	}
}

func TestDesignsAreFeasibleMinimalAndHoldTheOptimum(t *testing.T) {
	for seed := range uint64(500) {
		instance := Random(rand.New(rand.NewPCG(seed, 0)))
		for _, routing := range rules {
			designs := slices.Collect(Designs(instance, routing))
			optimum, feasible := Optimum(instance, routing)
			if feasible != (len(designs) > 0) {
				t.Fatalf("seed %d, %s: %d designs, but feasible is %t", seed, routing, len(designs), feasible)
			}
			if !feasible {
				continue
			}
			for _, design := range designs {
				if err := check.Design(instance, design, routing); err != nil {
					t.Fatalf("seed %d, %s: %v", seed, routing, err)
				}
			}
			best := slices.MinFunc(designs, func(a, b *shared.Result) int { return a.Objective.Cmp(*b.Objective) })
			if *best.Objective != optimum {
				t.Fatalf("seed %d, %s: the best design costs %s, the optimum is %s", seed, routing, best.Objective, optimum)
			}
			last := designs[len(designs)-1]
			if cost, _ := Optimum(onlyWhatIsBought(instance, last), routing); cost != shared.Whole(uint64(len(last.Arcs)+len(last.Relays))) {
				t.Fatalf("seed %d, %s: %s of the purchases of %+v suffice", seed, routing, cost, last)
			}
		}
	}
}

// onlyWhatIsBought offers a design's purchases at cost 1 each, and nothing else.
func onlyWhatIsBought(instance *shared.Instance, design *shared.Result) *shared.Instance {
	part := &shared.Instance{MaxDistance: instance.MaxDistance, Commodities: instance.Commodities}
	for _, node := range instance.Nodes {
		node.RelayCost = nil
		if slices.Contains(design.Relays, node.ID) {
			node.RelayCost = new(shared.Whole(1))
		}
		part.Nodes = append(part.Nodes, node)
	}
	for _, bought := range design.Arcs {
		arc := instance.Arcs[bought.Index]
		arc.Cost = shared.Whole(1)
		part.Arcs = append(part.Arcs, arc)
	}
	return part
}

func TestDesignsOfADiamond(t *testing.T) {
	one := shared.Whole(1)
	instance := &shared.Instance{
		MaxDistance: shared.Whole(2),
		Nodes:       []shared.Node{{ID: "s"}, {ID: "a", RelayCost: &one}, {ID: "b", RelayCost: &one}, {ID: "t"}},
		Arcs: []shared.Arc{
			{From: "s", To: "a", Length: one}, {From: "a", To: "b", Length: one},
			{From: "b", To: "t", Length: one}, {From: "a", To: "t", Length: one},
		},
		Commodities: []shared.Commodity{{Source: "s", Target: "t"}},
	}
	var got []string
	for design := range Designs(instance, shared.RoutingSimple) {
		got = append(got, fmt.Sprint(design.Routes[0].Nodes, design.Relays))
	}
	slices.Sort(got)
	if want := []string{"[s a b t] [a]", "[s a b t] [b]", "[s a t] []"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
