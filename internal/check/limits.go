package check

import (
	"cmp"
	"container/heap"
	"fmt"
	"math/big"
	"slices"

	"relaynet/shared"
)

// Ranges returns a commodity's range after a stop, on departure, and to be left on arrival.
func Ranges(instance *shared.Instance, pair *shared.Commodity) (reach, start, end shared.Decimal) {
	reach = *cmp.Or(pair.MaxDistance, &instance.MaxDistance)
	return reach, *cmp.Or(pair.StartRange, instance.StartRange, &reach), *cmp.Or(pair.EndRange, instance.EndRange, &end)
}

// stopsAt returns the positions at which a route passes one of the relays.
func stopsAt(route *shared.Route, relays map[string]bool) (stops []int) {
	for at, id := range route.Nodes {
		if relays[id] {
			stops = append(stops, at)
		}
	}
	return stops
}

// stops returns where a route stops. Without a list, that is wherever it can.
func (d *design) stops(route *shared.Route) []int {
	if route.Stops == nil {
		return stopsAt(route, d.relays)
	}
	return route.Stops
}

// checkLimits takes a traced route.
func (d *design) checkLimits(pair *shared.Commodity, route *shared.Route) error {
	if pair.Source == pair.Target {
		return nil
	}
	stops := d.stops(route)
	for i, at := range stops {
		if at < 0 || at >= len(route.Nodes) || (i > 0 && at <= stops[i-1]) {
			return fmt.Errorf("its stops %v are not rising positions among its %d nodes", stops, len(route.Nodes))
		}
		if !d.relays[route.Nodes[at]] {
			return fmt.Errorf("it stops at %q, where no relay is bought", route.Nodes[at])
		}
	}
	if err := d.checkReach(pair, route, stops); err != nil {
		return err
	}
	if most := cmp.Or(pair.MaxStops, d.instance.MaxStops); most != nil && len(stops) > *most {
		return fmt.Errorf("it has %d stops, over the max_stops of %d", len(stops), *most)
	}
	return d.checkLength(pair, route)
}

// checkReach holds a route against its ranges.
func (d *design) checkReach(pair *shared.Commodity, route *shared.Route, stops []int) error {
	reach, limit, end := Ranges(d.instance, pair)
	since, used := pair.Source, shared.Decimal{}
	for at, here := range route.Nodes {
		if _, found := slices.BinarySearch(stops, at); found {
			since, used, limit = here, shared.Decimal{}, reach
		}
		if at == len(route.Arcs) {
			break
		}
		if used = used.Add(d.instance.Arcs[route.Arcs[at]].Length); used.Cmp(limit) > 0 {
			return fmt.Errorf("it runs %s from %q to %q without a relay, over the limit of %s", used, since, route.Nodes[at+1], limit)
		}
	}
	if used.Add(end).Cmp(limit) > 0 {
		return fmt.Errorf("it has used %s of %s on arrival, which leaves less than the end_range of %s", used, limit, end)
	}
	return nil
}

func (d *design) checkLength(pair *shared.Commodity, route *shared.Route) error {
	longest, detour := cmp.Or(pair.MaxLength, d.instance.MaxLength), cmp.Or(pair.MaxDetour, d.instance.MaxDetour)
	if longest == nil && detour == nil {
		return nil
	}
	var length shared.Decimal
	for _, index := range route.Arcs {
		length = saturated(length.Add(d.instance.Arcs[index].Length))
	}
	if longest != nil && length.Cmp(*longest) > 0 {
		return fmt.Errorf("it is %s long, over the max_length of %s", length, longest)
	}
	if detour == nil {
		return nil
	}
	shortest := d.atlas.Shortest(pair.Source, pair.Target)
	if length.Float64() < shortest.Float64()*(1+detour.Float64())*(1-1e-9) {
		return nil // far beyond any round-off
	}
	allowed := new(big.Int).Mul(shortest.Millionths(), detour.Add(shared.Whole(1)).Millionths())
	if length == shared.Whole(1e19) || new(big.Int).Mul(length.Millionths(), big.NewInt(1e6)).Cmp(allowed) > 0 {
		return fmt.Errorf("it is %s long and the shortest path %s, which is over the max_detour of %s", length, shortest, detour)
	}
	return nil
}

// saturated keeps a sum so small that another length can be added.
func saturated(sum shared.Decimal) shared.Decimal {
	if most := shared.Whole(1e19); sum.Cmp(most) > 0 {
		return most
	}
	return sum
}

// Atlas finds the shortest paths over all of an instance's arcs, against which detours are measured.
type Atlas struct {
	Instance *shared.Instance
	index    map[string]int
	leaving  [][]reached
	// rows holds the distances from the sources so far, up to a bound on its memory.
	rows map[int][]shared.Decimal
}

type reached struct {
	node     int
	distance shared.Decimal
}

// Shortest returns the distance between two nodes that a route connects.
func (a *Atlas) Shortest(source, target string) shared.Decimal {
	if a.index == nil {
		a.index, a.leaving, a.rows = make(map[string]int), make([][]reached, len(a.Instance.Nodes)), make(map[int][]shared.Decimal)
		for i, node := range a.Instance.Nodes {
			a.index[node.ID] = i
		}
		for _, arc := range a.Instance.Arcs {
			from, to := a.index[arc.From], a.index[arc.To]
			if a.leaving[from] = append(a.leaving[from], reached{to, arc.Length}); arc.Undirected {
				a.leaving[to] = append(a.leaving[to], reached{from, arc.Length})
			}
		}
	}
	from := a.index[source]
	if a.rows[from] == nil {
		if len(a.rows)*len(a.leaving) > 4<<20 {
			clear(a.rows)
		}
		a.rows[from] = a.row(from)
	}
	return a.rows[from][a.index[target]]
}

func (a *Atlas) row(source int) []shared.Decimal {
	row := slices.Repeat([]shared.Decimal{shared.Whole(1e19)}, len(a.leaving))
	row[source] = shared.Decimal{}
	for queue := (&frontier{{node: source}}); queue.Len() > 0; {
		here := (*queue)[0]
		heap.Pop(queue)
		if here.distance != row[here.node] || (here.node != source && !a.Instance.Nodes[here.node].AllowsTransit()) {
			continue
		}
		for _, next := range a.leaving[here.node] {
			if next.distance = next.distance.Add(here.distance); next.distance.Cmp(row[next.node]) < 0 {
				row[next.node], *queue = next.distance, append(*queue, next)
				heap.Fix(queue, queue.Len()-1)
			}
		}
	}
	return row
}

// frontier is a heap that is appended to and read directly, so that nothing is boxed.
type frontier []reached

func (f *frontier) Len() int           { return len(*f) }
func (f *frontier) Less(i, j int) bool { return (*f)[i].distance.Cmp((*f)[j].distance) < 0 }
func (f *frontier) Swap(i, j int)      { (*f)[i], (*f)[j] = (*f)[j], (*f)[i] }
func (f *frontier) Push(any)           {}
func (f *frontier) Pop() any           { *f = (*f)[:len(*f)-1]; return nil }
