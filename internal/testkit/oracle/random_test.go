package oracle

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"relaynet/internal/testkit/fixture"
	"relaynet/shared"
)

// TestRandomCoversTheHardCases keeps the property tests of other packages from going soft.
func TestRandomCoversTheHardCases(t *testing.T) {
	const instances = 3000
	counts := make(map[string]int)
	for seed := range uint64(instances) {
		instance := Random(rand.New(rand.NewPCG(seed, 0)))
		if err := instance.Validate(); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		for trait, present := range traits(instance) {
			if present {
				counts[trait]++
			}
		}
	}
	for trait, percent := range map[string]int{
		"feasible": 75, "infeasible": 4, "cheaper walk": 15, "dearer tree": 5, "fractional LP": 6,
		"zero length": 20, "zero cost": 20, "loop": 5, "over-long arc": 5, "undirected arc": 20, "parallel arcs": 20,
		"forbidden relay": 15, "decimals": 15, "huge cost": 5, "slack limit": 5,
		"shared source": 30, "several sources": 20, "repeated commodity": 8, "source is target": 5,
	} {
		share := 100 * counts[trait] / instances
		t.Logf("%s: %d%%", trait, share)
		if share < percent {
			t.Errorf("%s: %d%% of the instances, want at least %d%%", trait, share, percent)
		}
	}
}

func traits(instance *shared.Instance) map[string]bool {
	optimum, feasible := Optimum(instance, shared.RoutingSimple)
	tree, treeFeasible := Optimum(instance, shared.RoutingTree)
	has := map[string]bool{
		"feasible":        feasible,
		"infeasible":      !feasible,
		"cheaper walk":    feasible && walksBeat(instance, optimum),
		"dearer tree":     feasible && (!treeFeasible || tree != optimum),
		"fractional LP":   feasible && halvesBeat(instance, optimum),
		"forbidden relay": slices.ContainsFunc(instance.Nodes, func(n shared.Node) bool { return n.RelayCost == nil }),
	}
	note := func(trait string, present bool) { has[trait] = has[trait] || present }
	var totalLength shared.Decimal
	for a, arc := range instance.Arcs {
		note("zero length", arc.Length == shared.Decimal{})
		note("zero cost", arc.Cost == shared.Decimal{})
		note("loop", arc.From == arc.To)
		note("over-long arc", arc.Length.Cmp(instance.MaxDistance) > 0)
		note("undirected arc", arc.Undirected)
		note("decimals", strings.Contains(arc.Length.String(), "."))
		note("huge cost", arc.Cost.Cmp(shared.Whole(1e14)) > 0)
		for _, earlier := range instance.Arcs[:a] {
			note("parallel arcs", earlier.From == arc.From && earlier.To == arc.To)
		}
		totalLength = totalLength.Add(arc.Length)
	}
	note("slack limit", totalLength.Cmp(instance.MaxDistance) <= 0)
	for k, pair := range instance.Commodities {
		note("source is target", pair.Source == pair.Target)
		for _, earlier := range instance.Commodities[:k] {
			note("repeated commodity", earlier == pair)
			note("shared source", earlier != pair && earlier.Source == pair.Source)
			note("several sources", earlier.Source != pair.Source)
		}
	}
	return has
}

// halvesBeat reports whether splitting each commodity evenly over two routes costs less than the optimum,
// which shows that the LP over paths, and so every weaker LP, has a gap.
func halvesBeat(instance *shared.Instance, optimum shared.Decimal) bool {
	p := newProblem(instance, shared.RoutingSimple)
	var split func(k int, half, whole purchases) bool
	split = func(k int, half, whole purchases) bool {
		if p.cost(half).Add(p.cost(whole)).Cmp(optimum.Add(optimum)) >= 0 {
			return false
		}
		if k == len(p.pairs) {
			return true
		}
		for i, a := range p.routes[k] {
			for _, b := range p.routes[k][i:] {
				both := purchases{a.needs.arcs & b.needs.arcs, a.needs.relays & b.needs.relays}
				if split(k+1, half.with(a.needs).with(b.needs), whole.with(both)) {
					return true
				}
			}
		}
		return false
	}
	return split(0, purchases{}, purchases{})
}

// walksBeat reports whether routes that may revisit nodes cost less than the optimum. A walk gains nothing
// from passing a node twice between relays, or from stopping twice at one relay.
func walksBeat(instance *shared.Instance, optimum shared.Decimal) bool {
	p := newProblem(instance, shared.RoutingSimple)
	var start func(k int, bought purchases) bool
	var walk func(k, here int, used shared.Decimal, passed, stops set, bought purchases) bool
	start = func(k int, bought purchases) bool {
		return k == len(p.pairs) || walk(k, position(instance, p.pairs[k].Source), shared.Decimal{}, 0, 0, bought)
	}
	walk = func(k, here int, used shared.Decimal, passed, stops set, bought purchases) bool {
		if used.Cmp(instance.MaxDistance) > 0 || passed.has(here) || p.cost(bought).Cmp(optimum) >= 0 {
			return false
		}
		if instance.Nodes[here].ID == p.pairs[k].Target {
			return start(k+1, bought)
		}
		for a, next := range leaving(instance, here) {
			if walk(k, next, used.Add(instance.Arcs[a].Length), passed.with(here), stops, purchases{bought.arcs.with(a), bought.relays}) {
				return true
			}
		}
		return used != shared.Decimal{} && instance.Nodes[here].RelayCost != nil && !stops.has(here) &&
			walk(k, here, shared.Decimal{}, 0, stops.with(here), purchases{bought.arcs, bought.relays.with(here)})
	}
	return start(0, purchases{})
}

func TestWalksBeatMatchesTheReferences(t *testing.T) {
	for _, reference := range fixture.Optima(t, "tiny") {
		if reference.Infeasible {
			continue
		}
		want := *reference.WalkOptimum != *reference.Optimum
		if got := walksBeat(fixture.Instance(t, reference.Name), *reference.Optimum); got != want {
			t.Errorf("%s: got %t, want %t", reference.File, got, want)
		}
	}
}
