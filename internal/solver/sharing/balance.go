package sharing

import (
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

// Spread gives each claimant what it needs of an idle element, and spreads the rest evenly.
// That never lowers the bound from walks, and suits a cold start.
func (b *Bounder) Spread() {
	b.measureNeeds()
	b.spreadIdle(1)
}

// spreadIdle goes a part of the way to the shares of Spread, given the needs.
func (b *Bounder) spreadIdle(part float32) {
	for e := range b.accountCount() {
		if b.unpaid(e) && b.level(e) == 0 {
			b.spread(e, b.budget[e], part)
		}
	}
	if b.forest != nil {
		b.forest.spread(part)
	}
}

// Balance moves shares of each idle element from the commodities for which it is a long detour to those for which
// it is a short one. This is min-marginal averaging, as in message passing for graphical models.
// It is for a domain whose claimants are all commodities.
func (b *Bounder) Balance() {
	reach := label.Price(balanceReach*float64(max(b.value-b.paid, 0))/float64(max(len(b.routes), 1))) + 1
	// nearness is, by slot, by how much the cheapest walk through it stays within reach of the cheapest of all.
	b.clearNeeds()
	nearness := b.need
	for _, r := range b.routes {
		ceiling := r.best.Price + reach
		r.through(b.prices, ceiling, func(step label.Step, price label.Price) {
			nearness[step.Slot] = max(nearness[step.Slot], min(ceiling-price, reach))
		})
	}
	for e := range b.accountCount() {
		if b.budget[e] == 0 || b.level(e) > 0 {
			continue
		}
		claims, trial := b.on(e), b.trial[b.first[e]:b.first[e+1]]
		rate := balanceRate / float32(b.budget[e])
		for c := range claims {
			trial[c] = claims[c].share + min(rate*float32(nearness[int(b.first[e])+c]), maxStep)
		}
		project(trial)
		for c := range claims {
			claims[c].share = trial[c]
		}
	}
	b.walker.Work += int64(10 * len(b.claims))
}
