package sharing

import (
	"relaynet/internal/network"
	"relaynet/internal/solver/label"
)

// A volume step mends one path per commodity, and a dense network has thousands that are nearly the cheapest.
// The moves here shift the shares of all idle elements at once: those that no recent path has used. Like volume
// steps they only propose shares. They must follow Evaluate, and Evaluate must come next.

const (
	// balanceReach is the detour, as a part of the mean path's price, beyond which an element is of no concern.
	balanceReach = 0.3
	// balanceRate is the part of a difference in detours that one Balance evens out. A path has several elements.
	balanceRate = 0.5
)

// Spread gives each commodity what it needs of an idle element, and spreads the rest evenly.
// That never lowers the bound from walks, and suits a cold start.
func (b *Bounder) Spread() {
	b.measureNeeds()
	b.spread(1)
}

// spread goes a part of the way to the shares of Spread, given the needs.
func (b *Bounder) spread(part float32) {
	d, r := b.domain, &b.reducer
	for e := range network.ElementID(len(b.net.Costs)) {
		if d.Level(e) > 0 || b.budget[e] == 0 {
			continue
		}
		cost, count := float32(b.budget[e]), float32(len(d.on(e)))
		for slot := d.first[e]; slot < d.first[e+1]; slot++ {
			even := (float32(r.need[slot]) + float32(r.alone[slot]-r.need[slot])/count) / cost
			d.claims[slot].share += part * (even - d.claims[slot].share)
		}
	}
}

// Balance moves shares of each idle element from the commodities for which it is a long detour to those for which
// it is a short one. This is min-marginal averaging, as in message passing for graphical models.
func (b *Bounder) Balance() {
	d, r := b.domain, &b.reducer
	reach := label.Price(balanceReach*float64(max(b.value-b.paid, 0))/float64(max(len(b.commodities), 1))) + 1
	// nearness is, by slot, by how much the cheapest walk through it stays within reach of the cheapest of all.
	r.need = resized(r.need, len(d.claims))
	nearness := r.need
	clear(nearness)
	for k := range b.commodities {
		ceiling := b.commodities[k].best.Price + reach
		b.through(k, b.prices, ceiling, func(step label.Step, price label.Price) {
			nearness[step.Slot] = max(nearness[step.Slot], min(ceiling-price, reach))
		})
	}
	b.volume.trial = resized(b.volume.trial, len(d.claims))
	for e := range network.ElementID(len(b.net.Costs)) {
		if d.Level(e) > 0 || b.budget[e] == 0 {
			continue
		}
		claims, trial := d.on(e), b.volume.trial[d.first[e]:d.first[e+1]]
		rate := balanceRate / float32(b.budget[e])
		for c := range claims {
			trial[c] = claims[c].share + min(rate*float32(nearness[int(d.first[e])+c]), maxStep)
		}
		project(trial)
		for c := range claims {
			claims[c].share = trial[c]
		}
	}
	b.walker.Work += int64(10 * len(d.claims))
}
