package sharing

import (
	"relaynet/internal/network"
	"relaynet/internal/solver/label"
)

// reducer is the memory of Reduce, Spread and Balance.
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
	if !b.reducer.indexed {
		b.buildGraphs(true)
		b.reducer.indexed = true
	}
	pair := &b.net.Commodities[k]
	return label.Query{Graph: &b.commodities[k].backward, Prices: prices, From: pair.Target, To: pair.Source, Ceiling: ceiling}
}

// measureNeeds fills need, alone and walks, and returns the bound from walks.
func (b *Bounder) measureNeeds() label.Price {
	d, r := b.domain, &b.reducer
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
	b.spread(0.5) // free, now that the needs are known
	r.ways = resized(r.ways, len(d.claims))
	clear(r.ways)
	for k := range b.commodities {
		b.through(k, r.alone, r.walks[k]+gap, func(step label.Step, _ label.Price) { r.ways[step.Slot] |= way(b.net, step.Arc) })
	}
	for slot := range d.claims {
		d.claims[slot].ways = r.ways[slot]
	}
	d.compact()
	b.index()
}

// through visits the steps that may lie on a commodity's walks below the ceiling.
func (b *Bounder) through(k int, prices []label.Price, ceiling label.Price, visit func(label.Step, label.Price)) {
	query := b.backward(k, prices, ceiling)
	b.walker.Survey(&query, &b.reducer.guide)
	query = b.forward(k, prices, ceiling)
	b.walker.Through(&query, &b.reducer.guide, visit)
}
