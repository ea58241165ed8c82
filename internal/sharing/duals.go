package sharing

import (
	"cmp"
	"iter"
	"slices"

	"relaynet/internal/label"
	"relaynet/internal/network"
	"relaynet/internal/subtree"
)

// Duals is a hint from an LP, in cost units. Whatever numbers it holds, the bound made from it is valid.
type Duals struct {
	// Shares holds, by commodity, what it should pay for the elements that the LP knows. An entry may be nil.
	Shares []iter.Seq2[network.ElementID, float64]
	// Cuts holds valid cuts and their multipliers.
	Cuts iter.Seq2[subtree.Cut, float64]
}

// Certify is Evaluate at an LP's duals. It leaves the domain's own shares alone.
//
// A cut takes its multiplier out of the cost of each of its elements, per unit of coefficient. Since a design
// buys enough of them to meet the cut, it pays that levy at least as often as the right-hand side says.
// The commodities split what the cuts leave. Each takes no more than is left, so the parts never exceed the cost.
func (b *Bounder) Certify(duals Duals, cutoff network.Cost) network.Cost {
	d, ceiling := b.domain, b.ceiling(cutoff)
	b.left = resized(b.left, len(b.net.Costs))
	for e, cost := range b.net.Costs {
		b.left[e] = b.price(cost)
	}
	b.levied = 0
	for cut, multiplier := range duals.Cuts {
		b.levied = min(b.levied+b.levy(cut, b.dualPrice(multiplier, ceiling), ceiling), ceiling)
	}
	clear(b.prices)
	for k, shares := range duals.Shares {
		if shares == nil {
			continue
		}
		for e, share := range shares {
			if slot, found := d.slot(network.CommodityID(k), e); found && !d.bought[e] {
				price := b.dualPrice(share, b.left[e])
				b.prices[slot], b.left[e] = b.prices[slot]+price, b.left[e]-price
			}
		}
	}
	for e := range network.ElementID(len(b.net.Costs)) {
		if d.Undecided(e) {
			b.complete(e)
		}
	}
	b.walker.Work += int64(6 * len(d.claims))
	return b.evaluate(cutoff, true)
}

// dualPrice converts a dual to a price between 0 and most. It makes 0 of NaN.
func (b *Bounder) dualPrice(dual float64, most label.Price) label.Price {
	if price := dual * float64(b.price(1)); price > 0 {
		return min(label.Price(min(price, float64(most))), most)
	}
	return 0
}

// levy charges a cut's undecided elements, and returns what every design of the domain pays for them, up to most.
func (b *Bounder) levy(cut subtree.Cut, rate, most label.Price) label.Price {
	needed := label.Price(cut.AtLeast)
	for _, term := range cut.Terms {
		if b.domain.bought[term.Element] {
			needed -= label.Price(term.Coefficient)
		} else if b.domain.Usable(term.Element) {
			rate = min(rate, b.left[term.Element]/label.Price(term.Coefficient))
		}
	}
	b.walker.Work += int64(4 * len(cut.Terms))
	if needed <= 0 {
		return 0
	}
	rate = min(rate, most/needed+1)
	for _, term := range cut.Terms {
		if b.domain.Undecided(term.Element) {
			b.left[term.Element] -= rate * label.Price(term.Coefficient)
		}
	}
	return rate * needed
}

// complete hands out what the duals leave of an element's cost, toward the domain's own shares. The LP knows
// few of the arcs, and the rest would otherwise be free.
func (b *Bounder) complete(e network.ElementID) {
	claims, prices := b.domain.on(e), b.prices[b.domain.first[e]:b.domain.first[e+1]]
	cost := float64(b.price(b.net.Costs[e]))
	lack := func(c int) float64 { return max(float64(claims[c].share)*cost-float64(prices[c]), 0) + 1 }
	var total float64
	for c := range claims {
		total += lack(c)
	}
	part := float64(b.left[e]) / total
	for c := range claims {
		price := min(label.Price(part*lack(c)), b.left[e])
		prices[c], b.left[e] = prices[c]+price, b.left[e]-price
	}
}

func (d *Domain) slot(k network.CommodityID, e network.ElementID) (label.Slot, bool) {
	at, found := slices.BinarySearchFunc(d.on(e), k, func(c claim, k network.CommodityID) int { return cmp.Compare(c.commodity, k) })
	return d.first[e] + label.Slot(at), found
}

// Allows reports whether a commodity may take an arc, or with label.Regenerate use the relay e.
func (d *Domain) Allows(k network.CommodityID, a network.ArcID, e network.ElementID) bool {
	slot, found := d.slot(k, e)
	return found && d.claims[slot].ways&way(d.net, a) != 0
}
