// Package check verifies a design against its instance. It works on the user's own names and exact
// numbers, and shares no code with the search, so a fault in one cannot hide in the other.
package check

import (
	"errors"
	"fmt"

	"relaynet/shared"
)

// Design returns nil if the result holds a feasible design under the routing rule, costs what it claims,
// and has a bound and status that fit that cost. Otherwise it describes the first fault.
// The instance must be valid; the result may hold anything. Design cannot tell whether a bound is true.
func Design(instance *shared.Instance, result *shared.Result, routing shared.Routing) error {
	return New(instance).Design(result, routing)
}

// Checker keeps what it has worked out about an instance from one design to the next. It is for one goroutine.
type Checker struct {
	instance *shared.Instance
	// ends holds, by arc, the positions of its from and its to.
	ends  [][2]int32
	atlas Atlas
}

// New returns a Checker for a valid instance.
func New(instance *shared.Instance) *Checker {
	c := &Checker{instance: instance, ends: make([][2]int32, len(instance.Arcs)), atlas: Atlas{Instance: instance}}
	index := make(map[string]int32, len(instance.Nodes))
	for i, node := range instance.Nodes {
		index[node.ID] = int32(i)
	}
	for a, arc := range instance.Arcs {
		c.ends[a] = [2]int32{index[arc.From], index[arc.To]}
	}
	return c
}

// Design is the function of that name, for the Checker's instance.
func (c *Checker) Design(result *shared.Result, routing shared.Routing) error {
	if routing != shared.RoutingSimple && routing != shared.RoutingTree && routing != shared.RoutingWalk {
		return fmt.Errorf("the routing rule %q is neither simple, tree nor walk", routing)
	}
	if result.Objective == nil {
		return errors.New("the result holds no design")
	}
	d := design{Checker: c, walks: routing == shared.RoutingWalk, visited: make([]int, len(c.instance.Nodes))}
	if err := d.buyRelays(result.Relays); err != nil {
		return err
	}
	if err := d.buyArcs(result.Arcs); err != nil {
		return err
	}
	if err := d.checkRoutes(result.Routes, routing); err != nil {
		return err
	}
	if err := d.checkGoal(); err != nil {
		return err
	}
	return d.checkClaims(result)
}

// design is what a result buys.
type design struct {
	*Checker
	walks  bool
	relays map[string]bool
	arcs   []bool
	// served is the volume that has a route, out of total.
	cost, served, total shared.Decimal
	// visited holds, by node, the number of the last route that was there. traced counts the routes, and nodes is the last.
	visited []int
	traced  int
	nodes   []string
}

func (d *design) buyRelays(ids []string) error {
	costs := make(map[string]*shared.Decimal, len(d.instance.Nodes))
	for _, node := range d.instance.Nodes {
		costs[node.ID] = node.RelayCost
	}
	d.relays = make(map[string]bool, len(ids))
	for _, id := range ids {
		cost, known := costs[id]
		switch {
		case !known:
			return fmt.Errorf("a relay stands at the unknown node %q", id)
		case cost == nil:
			return fmt.Errorf("a relay stands at %q, where the instance forbids one", id)
		case d.relays[id]:
			return fmt.Errorf("the relay at %q is listed twice", id)
		}
		d.relays[id], d.cost = true, d.cost.Add(*cost)
	}
	return nil
}

func (d *design) buyArcs(arcs []shared.BoughtArc) error {
	d.arcs = make([]bool, len(d.instance.Arcs))
	for _, bought := range arcs {
		if bought.Index < 0 || bought.Index >= len(d.instance.Arcs) {
			return fmt.Errorf("arc %d is bought, but the instance has %d arcs, counted from 0", bought.Index, len(d.instance.Arcs))
		}
		arc := &d.instance.Arcs[bought.Index]
		if to, leaves := follow(arc, bought.From); !leaves || to != bought.To {
			return fmt.Errorf("arc %d is listed as %q -> %q, but the instance has %q -> %q",
				bought.Index, bought.From, bought.To, arc.From, arc.To)
		}
		if d.arcs[bought.Index] {
			return fmt.Errorf("arc %d is listed twice", bought.Index)
		}
		d.arcs[bought.Index], d.cost = true, d.cost.Add(arc.Cost)
	}
	return nil
}

// follow returns the far end of an arc, and whether the arc can be taken from the given node.
func follow(arc *shared.Arc, from string) (string, bool) {
	if arc.From == from {
		return arc.To, true
	}
	return arc.From, arc.Undirected && arc.To == from
}
