package report

import "relaynet/shared"

// hop is a way out of a node.
type hop struct {
	to     int
	length shared.Decimal
}

func (p *plan) hops() [][]hop {
	hops := make([][]hop, len(p.instance.Nodes))
	for _, a := range p.instance.Arcs {
		from, to := p.index[a.From], p.index[a.To]
		hops[from] = append(hops[from], hop{to, a.Length})
		if a.Undirected {
			hops[to] = append(hops[to], hop{from, a.Length})
		}
	}
	return hops
}

// outOfReach names the first commodity whose target cannot be reached, for a result that names none itself.
func (p *plan) outOfReach() *shared.Infeasibility {
	hops, reached := p.hops(), map[string][]bool{}
	for k, pair := range p.instance.Commodities {
		if reached[pair.Source] == nil {
			reached[pair.Source] = p.reach(hops, p.index[pair.Source])
		}
		if !reached[pair.Source][p.index[pair.Target]] {
			const reason = "its target is out of reach even if every arc and relay is bought"
			return &shared.Infeasibility{Commodity: k, Source: pair.Source, Target: pair.Target, Reason: reason}
		}
	}
	return nil
}

// reach marks the nodes that a walk from source gets to within the distance limit if everything is bought.
// No route can get to any other node.
func (p *plan) reach(hops [][]hop, source int) []bool {
	nodes := p.instance.Nodes
	// used is the least distance since the last relay with which a node can be left.
	used, reached := make([]shared.Decimal, len(nodes)), make([]bool, len(nodes))
	reached[source] = true
	for queue := []int{source}; len(queue) > 0; queue = queue[1:] {
		if queue[0] != source && !nodes[queue[0]].AllowsTransit() {
			continue
		}
		for _, h := range hops[queue[0]] {
			distance := used[queue[0]].Add(h.length)
			if distance.Cmp(p.instance.MaxDistance) > 0 {
				continue
			}
			if nodes[h.to].RelayCost != nil {
				distance = shared.Decimal{}
			}
			if !reached[h.to] || distance.Cmp(used[h.to]) < 0 {
				reached[h.to], used[h.to], queue = true, distance, append(queue, h.to)
			}
		}
	}
	return reached
}
