package layered

import (
	"slices"

	"relaynet/internal/network"
)

// plainArcs marks the original arcs that neither return to the source nor leave the only target.
func (g *Graph) plainArcs() []bool {
	usable := make([]bool, len(g.net.Arcs))
	for a, arc := range g.net.Arcs {
		usable[a] = arc.Head != g.Source && !g.endsAt(arc.Tail)
	}
	return usable
}

// preprocess applies the published rules until none applies. Each drops only arcs that lie on no simple path
// from the source to a target.
func (g *Graph) preprocess(usable []bool) {
	for changed := true; changed; {
		changed = g.dropUnreachable(usable)
		changed = g.dropTwoCycles(usable) || changed
	}
}

// dropUnreachable drops the arcs that the source does not reach, and those that reach no target.
func (g *Graph) dropUnreachable(usable []bool) (changed bool) {
	fromSource := g.reach([]network.NodeID{g.Source}, usable, g.successors)
	toTarget := g.reach(g.Targets, usable, g.predecessors)
	for a, arc := range g.net.Arcs {
		if usable[a] && (!fromSource[arc.Tail] || !toTarget[arc.Head]) {
			usable[a], changed = false, true
		}
	}
	return changed
}

// dropTwoCycles drops (i, j) where i can only be entered from j, or where j is no target and can only be left
// for i. A path that used the arc would visit the other node twice.
func (g *Graph) dropTwoCycles(usable []bool) (changed bool) {
	const none network.NodeID = -1
	sole := func(neighbours []network.NodeID) network.NodeID {
		if len(neighbours) == 0 || slices.Min(neighbours) != slices.Max(neighbours) {
			return none
		}
		return neighbours[0]
	}
	onlyFrom, onlyTo := make([]network.NodeID, g.net.NodeCount()), make([]network.NodeID, g.net.NodeCount())
	for i := range network.NodeID(g.net.NodeCount()) {
		onlyFrom[i], onlyTo[i] = sole(g.predecessors(i, usable)), sole(g.successors(i, usable))
	}
	for _, target := range g.Targets {
		onlyTo[target] = none
	}
	for a, arc := range g.net.Arcs {
		if usable[a] && (onlyFrom[arc.Tail] == arc.Head || onlyTo[arc.Head] == arc.Tail) {
			usable[a], changed = false, true
		}
	}
	return changed
}

func (g *Graph) reach(from []network.NodeID, usable []bool, next func(network.NodeID, []bool) []network.NodeID) []bool {
	reached := make([]bool, g.net.NodeCount())
	for todo := slices.Clone(from); len(todo) > 0; {
		i := todo[len(todo)-1]
		if todo = todo[:len(todo)-1]; !reached[i] {
			reached[i] = true
			todo = append(todo, next(i, usable)...)
		}
	}
	return reached
}

func (g *Graph) successors(i network.NodeID, usable []bool) (nodes []network.NodeID) {
	for a, end := g.net.Out(i); a < end; a++ {
		if usable[a] {
			nodes = append(nodes, g.net.Arcs[a].Head)
		}
	}
	return nodes
}

func (g *Graph) predecessors(i network.NodeID, usable []bool) (nodes []network.NodeID) {
	for _, a := range g.net.In(i) {
		if usable[a] {
			nodes = append(nodes, g.net.Arcs[a].Tail)
		}
	}
	return nodes
}
