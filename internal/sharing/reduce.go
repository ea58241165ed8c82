package sharing

import (
	"relaynet/internal/label"
	"relaynet/internal/network"
)

// reducer is the memory of Reduce and Rebalance.
type reducer struct {
	// need and alone are indexed by slot: the least share that keeps the commodity's walks as dear as they are,
	// and that plus all of the element's cost that no commodity needs.
	need, alone []label.Price
	ways        []uint8
	// walks holds each commodity's cheapest walk price.
	walks []label.Price
	walk  label.Walk
}

// measureNeeds fills need, alone and walks, and returns the bound from walks. It must follow Evaluate.
func (b *Bounder) measureNeeds() label.Price {
	d, r := b.domain, &b.reduce
	r.need, r.alone = resized(r.need, len(d.claims)), resized(r.alone, len(d.claims))
	r.walks = resized(r.walks, len(b.commodities))
	clear(r.need)
	value := b.paid + b.levied
	for k := range b.commodities {
		c := &b.commodities[k]
		query := b.backward(k, b.prices, c.best.Price+1)
		b.walker.Backward(&query, &r.walk, &c.guide)
		b.walker.Needs(&query, &c.guide, r.need)
		r.walks[k] = r.walk.Price
		value += r.walk.Price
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
	b.walker.Work += int64(3*len(d.claims) + len(b.net.Costs))
	return value
}

// Reduce removes each (commodity, arc or relay) that no design cheaper than the cutoff uses.
// It must follow Evaluate, and Evaluate must come next.
//
// Cut every other commodity's shares down to what it needs, and give the tested one all the rest. That is
// again a split of the costs, under which the others pay what they paid before. A design whose route takes a
// given step therefore costs at least their sum plus the tested commodity's cheapest walk through that step.
func (b *Bounder) Reduce(cutoff network.Cost) {
	d, r := b.domain, &b.reduce
	gap := b.ceiling(cutoff) - b.measureNeeds()
	r.ways = resized(r.ways, len(d.claims))
	clear(r.ways)
	for k := range b.commodities {
		query := b.backward(k, r.alone, r.walks[k]+gap)
		b.walker.Survey(&query, &b.commodities[k].guide)
		query = b.forward(k, r.alone, r.walks[k]+gap)
		b.walker.Through(&query, func(step label.Step, _ label.Price) { r.ways[step.Slot] |= way(b.net, step.Arc) })
	}
	for slot := range d.claims {
		d.claims[slot].ways = r.ways[slot]
	}
	d.compact()
	b.index()
}

// Rebalance moves part of the way to shares in which each commodity has what it needs, and the rest is spread
// evenly. That never lowers the bound from walks, and unlike a volume step it improves all elements at once.
// It must follow Evaluate, and Evaluate must come next.
func (b *Bounder) Rebalance(part float32) {
	d, r := b.domain, &b.reduce
	b.measureNeeds()
	for e := range network.ElementID(len(b.net.Costs)) {
		if d.bought[e] {
			continue
		}
		cost, count := float32(b.price(b.net.Costs[e])), float32(len(d.on(e)))
		for slot := d.first[e]; slot < d.first[e+1]; slot++ {
			even := (float32(r.need[slot]) + float32(r.alone[slot]-r.need[slot])/count) / cost
			d.claims[slot].share += part * (even - d.claims[slot].share)
		}
	}
}
