package label

import "relaynet/internal/network"

// Rules as resources. All commodities count their range on one scale, on which it has run out at the network's
// limit: one with a shorter reach has already used the difference after a stop. Tables and guides know only that
// limit, and so bound every commodity's price from below.

// spent is what a label has used of the resources that no stop refills.
type spent struct {
	length network.Length
	stops  int32
}

// For makes q ask for a route of the commodity, under its rules.
func (q *Query) For(net *network.Network, k network.CommodityID) {
	pair := &net.Commodities[k]
	if q.From, q.To = pair.Source, pair.Target; net.Rules == nil {
		return
	}
	if q.rules = &net.Rules[k]; q.rules.Longest < network.Far {
		q.toGo = net.DistancesTo(q.To)
	}
}

// spend returns what a label has spent. A resource without a limit is not counted, so it splits no labels.
func (w *Walker) spend(q *Query, l *label) (s spent) {
	if l.parent < 0 {
		return s
	}
	switch s = w.watch.spent[l.parent]; {
	case l.hop == viaRelay && q.rules.Stops < network.AnyStops:
		s.stops++
	case l.hop != viaRelay && q.toGo != nil:
		s.length += q.Graph.hops[l.hop].length
	}
	return s
}

// outspent is dominated, with the further resources.
func (w *Walker) outspent(l *label, visited uint64, own spent) bool {
	s := &w.watch
	for at := s.latest[l.node]; at >= 0; at = s.earlier[at] {
		other, theirs := &w.settled[at], &s.spent[at]
		w.Work += 3
		if other.used <= l.used && other.price <= l.price && theirs.length <= own.length && theirs.stops <= own.stops && s.visited[at]&^visited == 0 {
			return true
		}
	}
	return false
}

// extendUnder is extend under rules. With a low range at either end, a walk may gain by passing that end again.
func (w *Walker) extendUnder(q *Query, l *label, visited uint64, own spent) {
	g, rules, rows, shift := q.Graph, q.rules, q.table.rows, q.table.shift&63
	span, parent, full := g.spans[l.node], int32(len(w.settled)-1), w.net.Limit-rules.Reach
	push := func(next label, at int) {
		if next.price += Price(rows[at]) << shift; next.price < q.Ceiling {
			w.queue.push(next)
		}
	}
	if span.relay != NoSlot && l.used > full && own.stops < rules.Stops {
		push(label{l.price + q.Prices[span.relay], full, l.node, parent, viaRelay}, int(l.node)*rowSize+g.level(full))
	}
	if l.node == q.To && !w.net.Walks() {
		return
	}
	h := span.first
	for ; h < span.end && g.hops[h].length <= w.net.Limit-l.used; h++ {
		hop := &g.hops[h]
		if (hop.to == q.From && !w.net.Walks()) || visited&w.watch.bit[hop.to] != 0 ||
			(q.toGo != nil && own.length+hop.length+q.toGo[hop.to] > rules.Longest) {
			continue
		}
		used := l.used + hop.length
		push(label{l.price + q.Prices[hop.slot], used, hop.to, parent, h}, int(hop.to)*rowSize+g.level(used))
	}
	w.Work += 2 * workPerHop * int64(h-span.first)
}
