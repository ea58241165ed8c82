package layered

import (
	"slices"

	"relaynet/internal/network"
)

type (
	// CopyID indexes Graph.Copies.
	CopyID int32
	// ArcID indexes Graph.Arcs.
	ArcID int32
)

// Origin is the only copy of a graph's source.
const Origin CopyID = 0

// RelayArc stands in place of an original arc on the layered arc that uses a relay.
const RelayArc network.ArcID = -1

// Copy means being at a node, having travelled a distance since the last relay or the source.
type Copy struct {
	Node      network.NodeID
	Travelled network.Length
}

// Arc is a layered arc: a copy of an original arc, or the use of a relay.
type Arc struct {
	Tail, Head CopyID
	Original   network.ArcID
}

// Graph is the layered graph of a group of commodities with one source, or a part of it.
// It holds only the copies that its arcs mention, so its size does not follow the limit's magnitude.
type Graph struct {
	Source  network.NodeID
	Targets []network.NodeID
	Copies  []Copy
	Arcs    []Arc

	net     *network.Network
	in, out [][]ArcID
	ids     map[Copy]CopyID
	copies  map[network.NodeID][]CopyID
}

func newGraph(net *network.Network, group []network.CommodityID) *Graph {
	g := &Graph{
		Source: net.Commodities[group[0]].Source,
		net:    net, ids: make(map[Copy]CopyID), copies: make(map[network.NodeID][]CopyID),
	}
	for _, k := range group {
		g.Targets = append(g.Targets, net.Commodities[k].Target)
	}
	g.copyID(Copy{Node: g.Source})
	return g
}

// CopiesOf returns the copies of a node.
func (g *Graph) CopiesOf(i network.NodeID) []CopyID { return g.copies[i] }

func (g *Graph) isTarget(i network.NodeID) bool { return slices.Contains(g.Targets, i) }

func (g *Graph) copyID(c Copy) CopyID {
	id, known := g.ids[c]
	if !known {
		id = CopyID(len(g.Copies))
		g.ids[c], g.copies[c.Node] = id, append(g.copies[c.Node], id)
		g.Copies, g.in, g.out = append(g.Copies, c), append(g.in, nil), append(g.out, nil)
	}
	return id
}

// follow returns the copy that an original arc, or RelayArc, leads to from tail. It adds the layered arc if it is new.
func (g *Graph) follow(tail CopyID, original network.ArcID) CopyID {
	for _, a := range g.out[tail] {
		if g.Arcs[a].Original == original {
			return g.Arcs[a].Head
		}
	}
	return g.addArc(tail, original)
}

func (g *Graph) addArc(tail CopyID, original network.ArcID) CopyID {
	next := Copy{Node: g.Copies[tail].Node}
	if original != RelayArc {
		arc := &g.net.Arcs[original]
		next = Copy{arc.Head, g.Copies[tail].Travelled + arc.Length}
	}
	head, a := g.copyID(next), ArcID(len(g.Arcs))
	g.Arcs = append(g.Arcs, Arc{tail, head, original})
	g.out[tail], g.in[head] = append(g.out[tail], a), append(g.in[head], a)
	return head
}

// expand fills an empty graph, breadth first, with all that the source reaches in so many steps by the usable
// original arcs. It gives up, and returns false, once there are more than limit layered arcs.
func (g *Graph) expand(usable []bool, steps, limit int) bool {
	for c := Origin; steps > 0 && int(c) < len(g.Copies); steps-- {
		for end := CopyID(len(g.Copies)); c < end; c++ {
			if g.leave(c, usable); len(g.Arcs) > limit {
				return false
			}
		}
	}
	return true
}

// leave adds the arcs out of a copy.
func (g *Graph) leave(c CopyID, usable []bool) {
	at := g.Copies[c]
	if g.endsAt(at.Node) {
		return
	}
	first, end := g.net.Out(at.Node)
	for a := first; a < end && at.Travelled+g.net.Arcs[a].Length <= g.net.Limit; a++ {
		if usable[a] {
			g.addArc(c, a)
		}
	}
	if at.Travelled > 0 && g.net.RelayAllowed[at.Node] {
		g.addArc(c, RelayArc)
	}
}

// endsAt reports whether i is the only target, which no route has reason to leave.
func (g *Graph) endsAt(i network.NodeID) bool { return len(g.Targets) == 1 && g.Targets[0] == i }

// element returns the purchase that a layered arc needs.
func (g *Graph) element(arc Arc) network.ElementID {
	if arc.Original == RelayArc {
		return network.Relay(g.Copies[arc.Tail].Node)
	}
	return g.net.Arcs[arc.Original].Element
}
