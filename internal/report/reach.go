package report

import "relaynet/shared"

// reach marks the nodes that a walk from source gets to within the distance limit if everything is bought.
// No route can get to any other node.
func (p *plan) reach(source int) []bool {
	type hop struct {
		to     int
		length shared.Decimal
	}
	nodes := p.instance.Nodes
	hops := make([][]hop, len(nodes))
	for _, a := range p.instance.Arcs {
		from, to := p.index[a.From], p.index[a.To]
		hops[from] = append(hops[from], hop{to, a.Length})
		if a.Undirected {
			hops[to] = append(hops[to], hop{from, a.Length})
		}
	}
	// used is the least distance since the last relay with which a node can be left.
	used, reached := make([]shared.Decimal, len(nodes)), make([]bool, len(nodes))
	reached[source] = true
	for queue := []int{source}; len(queue) > 0; queue = queue[1:] {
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
