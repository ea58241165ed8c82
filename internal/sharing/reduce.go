package sharing

import (
	"relaynet/internal/label"
	"relaynet/internal/network"
)

// reducer is the memory of Reduce and Rebalance.
type reducer struct {
	// indexed is set while the backward graphs match the domain.
	indexed bool
	// need and alone are indexed by slot: the least share that keeps the commodity's walks as dear as they are,
	// and that plus all of the element's cost that no commodity needs.
	need, alone []label.Price
	ways        []uint8
	// walks holds each commodity's cheapest walk price.
	walks []label.Price
	guide label.Guide
}

func (b *Bounder) backward(k int, prices []label.Price, ceiling label.Price) label.Query {
	pair := &b.net.Commodities[k]
	return label.Query{Graph: &b.commodities[k].backward, Prices: prices, From: pair.Target, To: pair.Source, Ceiling: ceiling}
}

// measureNeeds fills need, alone and walks, and returns the bound from walks.
func (b *Bounder) measureNeeds() label.Price {
	d, r := b.domain, &b.reducer
	if !r.indexed {
		b.buildGraphs(true)
		r.indexed = true
	}
	r.need, r.alone = resized(r.need, len(d.claims)), resized(r.alone, len(d.claims))
	r.walks = resized(r.walks, len(b.commodities))
	clear(r.need)
	value := b.paid + b.levied
	for k := range b.commodities {
		query := b.backward(k, b.prices, b.commodities[k].best.Price)
		r.walks[k] = b.walker.Needs(&query, &r.guide, r.need)
		value += r.walks[k]
	}
	for e := range network.ElementID(len(b.net.Costs)) {
		var spare label.Price
		for slot := d.first[e]; slot < d.first[e+1]; slot++ {
			spare += b.prices[slot] - r.need[slot]
		}
		for slot := d.first[e]; slot < d.first[e+1]; slot++ {
			r.alone[slot] = r.need[slot] + spare
		}
	}
	b.walker.Work += int64(3*len(d.claims) + 2*len(b.net.Costs))
	return value
}

// Reduce removes each (commodity, arc or relay) that no design cheaper than the cutoff uses.
// It must follow Evaluate or Certify, and Evaluate must come next.
//
// Cut every other commodity's shares down to what it needs, and give the tested one all the rest. That is
// again a split of the costs, under which the others pay what they paid before. A design whose route takes a
// given step therefore costs at least their sum plus the tested commodity's cheapest walk through that step.
func (b *Bounder) Reduce(cutoff network.Cost) {
	d, r := b.domain, &b.reducer
	gap := max(b.ceiling(cutoff)-b.measureNeeds(), 0)
	r.ways = resized(r.ways, len(d.claims))
	clear(r.ways)
	for k := range b.commodities {
		query := b.backward(k, r.alone, r.walks[k]+gap)
		b.walker.Survey(&query, &r.guide)
		query = b.forward(k, r.alone, r.walks[k]+gap)
		b.walker.Through(&query, &r.guide, func(step label.Step) { r.ways[step.Slot] |= way(b.net, step.Arc) })
	}
	for slot := range d.claims {
		d.claims[slot].ways = r.ways[slot]
	}
	d.compact()
	b.index()
}

// Rebalance gives each commodity what it needs of an element, and spreads the rest evenly. That never lowers
// the bound from walks, and unlike a volume step it improves all elements at once, which suits a cold start.
// It must follow Evaluate, and Evaluate must come next.
func (b *Bounder) Rebalance() {
	d, r := b.domain, &b.reducer
	b.measureNeeds()
	for e := range network.ElementID(len(b.net.Costs)) {
		if d.bought[e] {
			continue
		}
		cost, count := float32(b.price(b.net.Costs[e])), float32(len(d.on(e)))
		for slot := d.first[e]; slot < d.first[e+1]; slot++ {
			d.claims[slot].share = (float32(r.need[slot]) + float32(r.alone[slot]-r.need[slot])/count) / cost
		}
	}
}
