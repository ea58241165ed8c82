package oracle

import (
	"cmp"
	"math/big"
	"math/rand/v2"
	"slices"

	"relaynet/shared"
)

// journey is a route in the making under rules.
type journey struct {
	route
	// used counts against range, which is the start's until the first stop.
	used, tank, length shared.Decimal
	stops              int
}

// listJourneys is listRoutes with all rules, and with walks if asked. Its routes only say what they need.
func listJourneys(instance *shared.Instance, pair shared.Commodity, walks bool) (routes []*route) {
	source, target := position(instance, pair.Source), position(instance, pair.Target)
	if source == target {
		return []*route{{nodes: []int{source}}}
	}
	reach, end := *cmp.Or(pair.MaxDistance, &instance.MaxDistance), *cmp.Or(pair.EndRange, instance.EndRange, new(shared.Decimal))
	stops, short := cmp.Or(pair.MaxStops, instance.MaxStops), lengthTest(instance, pair)
	seen := make([][]journey, len(instance.Nodes))
	// Breadth first, so that a walk with a needless loop comes after the one without it.
	queue := []journey{{route: route{nodes: []int{source}}, tank: *cmp.Or(pair.StartRange, instance.StartRange, &reach)}}
	for ; len(queue) > 0; queue = queue[1:] {
		j := queue[0]
		here := j.nodes[len(j.nodes)-1]
		asGood := func(other journey) bool {
			return other.needs.within(j.needs) && other.stops <= j.stops && other.length.Cmp(j.length) <= 0 &&
				other.used.Add(j.tank).Cmp(j.used.Add(other.tank)) <= 0
		}
		if j.used.Cmp(j.tank) > 0 || !short(j.length) || (stops != nil && j.stops > *stops) || (walks && slices.ContainsFunc(seen[here], asGood)) {
			continue
		}
		if seen[here] = append(seen[here], j); here == target && j.used.Add(end).Cmp(j.tank) <= 0 {
			if !slices.ContainsFunc(routes, func(r *route) bool { return r.needs.within(j.needs) }) {
				routes = append(routes, &j.route)
			}
			continue
		}
		if instance.Nodes[here].RelayCost != nil && (j.tank != reach || j.used != shared.Decimal{}) {
			stopped := j
			stopped.used, stopped.tank, stopped.stops, stopped.needs.relays = shared.Decimal{}, reach, j.stops+1, j.needs.relays.with(here)
			queue = append(queue, stopped)
		}
		for a, next := range leaving(instance, here) {
			if (len(j.nodes) == 1 || instance.Nodes[here].AllowsTransit()) && (walks || !slices.Contains(j.nodes, next)) {
				on, length := j, instance.Arcs[a].Length
				on.nodes, on.needs.arcs, on.used, on.length = append(slices.Clip(j.nodes), next), j.needs.arcs.with(a), j.used.Add(length), j.length.Add(length)
				queue = append(queue, on)
			}
		}
	}
	return routes
}

func lengthTest(instance *shared.Instance, pair shared.Commodity) func(shared.Decimal) bool {
	longest, detour := cmp.Or(pair.MaxLength, instance.MaxLength), cmp.Or(pair.MaxDetour, instance.MaxDetour)
	source := position(instance, pair.Source)
	shortest := map[int]shared.Decimal{source: {}}
	for range instance.Nodes {
		for i, node := range instance.Nodes {
			for a, next := range leaving(instance, i) {
				here, reached := shortest[i]
				there, known := shortest[next]
				if here = here.Add(instance.Arcs[a].Length); reached && (i == source || node.AllowsTransit()) && (!known || here.Cmp(there) < 0) {
					shortest[next] = here
				}
			}
		}
	}
	exact := func(d shared.Decimal) *big.Rat { return new(big.Rat).SetFrac(d.Millionths(), big.NewInt(1e6)) }
	var allowed *big.Rat
	if detour != nil {
		allowed = new(big.Rat).Mul(exact(shortest[position(instance, pair.Target)]), exact(detour.Add(shared.Whole(1))))
	}
	return func(length shared.Decimal) bool {
		return (longest == nil || length.Cmp(*longest) <= 0) && (allowed == nil || exact(length).Cmp(allowed) <= 0)
	}
}

// Ruled returns a tiny instance with a random mix of rules for routes. Most are feasible.
func Ruled(rng *rand.Rand) *shared.Instance {
	for {
		instance := Mixed(rng, 5)
		if limit := instance.MaxDistance.Float64(); limit > 100 || len(instance.Arcs) > 16 {
			continue
		}
		if rng.IntN(5) > 0 {
			instance.RouteLimits = randomLimits(rng, instance.MaxDistance)
		}
		for k := range instance.Commodities {
			if pair := &instance.Commodities[k]; rng.IntN(5) == 0 {
				pair.MaxDistance = new(tenths(instance.MaxDistance, 7+rng.IntN(9)))
				pair.RouteLimits = randomLimits(rng, *pair.MaxDistance)
				pair.StartRange = cmp.Or(pair.StartRange, pair.MaxDistance)
			}
		}
		for _, pair := range instance.Commodities {
			if len(listJourneys(instance, pair, true)) == 0 && rng.IntN(20) > 0 {
				instance = nil
				break
			}
		}
		if instance != nil {
			return instance
		}
	}
}

func tenths(d shared.Decimal, n int) shared.Decimal {
	millionths := d.Millionths()
	part, _ := shared.FromMillionths(millionths.Quo(millionths.Mul(millionths, big.NewInt(int64(n))), big.NewInt(10)))
	return part
}

func randomLimits(rng *rand.Rand, reach shared.Decimal) (l shared.RouteLimits) {
	switch rng.IntN(5) {
	case 0:
		l.StartRange = new(tenths(reach, rng.IntN(10)))
	case 1:
		l.EndRange = new(tenths(reach, rng.IntN(11)))
	case 2:
		l.StartRange, l.EndRange = new(tenths(reach, 5)), new(tenths(reach, 5))
	case 3:
		l.StartRange, l.EndRange = new(tenths(reach, rng.IntN(11))), new(tenths(reach, rng.IntN(11)))
	}
	if rng.IntN(3) == 0 {
		l.MaxStops = new(rng.IntN(4))
	}
	if rng.IntN(4) == 0 {
		l.MaxLength = new(tenths(reach, 10+rng.IntN(25)))
	}
	if rng.IntN(3) == 0 {
		l.MaxDetour = new(decimal(rng.IntN(12), -1))
	}
	return l
}
