package sharing

import (
	"relaynet/internal/label"
	"relaynet/internal/network"
	"relaynet/internal/tune"
)

var (
	reach = tune.F("reach", 0.3)
	omega = tune.F("omega", 0.3)
)

// Balance moves shares from commodities for which an element lies far off the cheapest walk to those for which
// it lies close.
func (b *Bounder) Balance() {
	d, r := b.domain, &b.reduce
	r.need = resized(r.need, len(d.claims))
	slack := r.need
	limit := label.Price(reach*float64(b.value-b.paid)/float64(len(b.commodities))) + 1
	for slot := range slack {
		slack[slot] = limit
	}
	for k := range b.commodities {
		c := &b.commodities[k]
		query := b.backward(k, b.prices, c.best.Price+limit)
		b.walker.Survey(&query, &c.guide)
		query = b.forward(k, b.prices, c.best.Price+limit)
		b.walker.Through(&query, func(step label.Step, price label.Price) {
			slack[step.Slot] = min(slack[step.Slot], max(price-c.best.Price, 0))
		})
	}
	v := &b.volume
	v.trial = resized(v.trial, len(d.claims))
	for e := range network.ElementID(len(b.net.Costs)) {
		if d.bought[e] || len(d.on(e)) < 2 {
			continue
		}
		claims, trial := d.on(e), v.trial[d.first[e]:d.first[e+1]]
		rate := float32(omega) / float32(b.price(b.net.Costs[e]))
		for c := range claims {
			trial[c] = claims[c].share + rate*float32(limit-slack[int(d.first[e])+c])
		}
		project(trial)
		for c := range claims {
			claims[c].share = trial[c]
		}
	}
	b.walker.Work += int64(10 * len(d.claims))
}

// project moves non-negative shares that add up to 1 or more to the nearest ones that add up to 1,
// by Michelot's method.
func project(shares []float32) {
	var sum, cut float32
	count := 0
	for _, share := range shares {
		if share > 0 {
			count, sum = count+1, sum+share
		}
	}
	for count > 0 {
		cut = max((sum-1)/float32(count), 0)
		above := 0
		sum = 0
		for _, share := range shares {
			if share > cut {
				above, sum = above+1, sum+share
			}
		}
		if above >= count {
			break
		}
		count = above
	}
	for c, share := range shares {
		if share -= cut; share < 0 {
			share = 0
		}
		shares[c] = share
	}
}
