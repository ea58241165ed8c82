package sharing

import (
	"iter"
	"slices"

	"relaynet/internal/network"
	"relaynet/internal/solver/label"
	"relaynet/internal/solver/subtree"
)

const (
	// maxLevies is the most cuts that a domain carries.
	maxLevies = 30
	// levyPace is a rate's step relative to that of the shares, as a part of the mean cost of a relay.
	levyPace = 0.6
)

// levy is a cut on relays that takes part in the volume algorithm.
type levy struct {
	cut subtree.Cut
	// rate is the cut's multiplier in cost units, and trial the one that a step tries.
	rate, trial float32
	// shortfall is the running mean of by how much the paths violate the cut.
	shortfall float32
}

// AddCut gives the bound a valid cut that the levels violate by so much. It reports false if the cut has an arc,
// is there already, or finds no room. Arcs are so many that repricing them would outweigh a volume step.
func (d *Domain) AddCut(cut subtree.Cut, violation float64) bool {
	same := func(l levy) bool { return l.cut.AtLeast == cut.AtLeast && slices.Equal(l.cut.Terms, cut.Terms) }
	if len(d.levies) >= maxLevies || !cut.IsOnRelays(d.net) || slices.ContainsFunc(d.levies, same) {
		return false
	}
	d.levies, d.hasNewCuts = append(d.levies, levy{cut: cut, shortfall: float32(violation)}), true
	return true
}

// DropCuts forgets the cuts that add nothing to the bound, and are not about to.
func (d *Domain) DropCuts() {
	d.levies = slices.DeleteFunc(d.levies, func(l levy) bool { return d.needed(l.cut) <= 0 || (l.rate == 0 && l.shortfall <= 0) })
}

// Cuts yields the domain's cuts with their multipliers.
func (d *Domain) Cuts() iter.Seq2[subtree.Cut, float64] {
	return func(yield func(subtree.Cut, float64) bool) {
		for _, l := range d.levies {
			if !yield(l.cut, float64(l.rate)) {
				return
			}
		}
	}
}

// needed returns what the bought elements leave of a cut's right-hand side.
func (d *Domain) needed(cut subtree.Cut) int32 {
	needed := cut.AtLeast
	for _, term := range cut.Terms {
		if d.bought[term.Element] {
			needed = max(needed-term.Coefficient, 0)
		}
	}
	return needed
}

// impose takes valid cuts' multipliers out of the budgets of the first so many elements, which must include all
// that the cuts name, and sets what that adds to the bound.
//
// A cut levies its multiplier on each of its undecided elements, per unit of coefficient. Every design buys enough
// of them to meet the cut, so it pays the levy at least as often as the cut still needs. The commodities split
// what is left of an element's cost. Where the levies exceed the cost, a design can gain the excess at most once.
func (b *Bounder) impose(cuts iter.Seq2[subtree.Cut, float64], elements int) {
	d, budget := b.domain, b.budget[:elements]
	for e := range budget {
		budget[e] = b.price(b.net.Costs[e])
	}
	b.levied = 0
	// room keeps the sums from overflow, whatever the multipliers.
	room := label.Blocked / 4
	for cut, multiplier := range cuts {
		needed := label.Price(d.needed(cut))
		if b.walker.Work += int64(4 * len(cut.Terms)); needed == 0 || multiplier == 0 {
			continue
		}
		weight := needed
		for _, term := range cut.Terms {
			weight += label.Price(term.Coefficient)
		}
		rate := b.dualPrice(multiplier, room/weight)
		for _, term := range cut.Terms {
			if d.Undecided(term.Element) {
				budget[term.Element] -= rate * label.Price(term.Coefficient)
			}
		}
		b.levied, room = b.levied+rate*needed, room-rate*weight
	}
	for e := range budget {
		b.levied, budget[e] = b.levied+min(budget[e], 0), max(budget[e], 0)
	}
}

// dualPrice converts an amount in cost units to a price between 0 and most. It makes 0 of NaN.
func (b *Bounder) dualPrice(dual float64, most label.Price) label.Price {
	if price := dual * float64(b.price(1)); price > 0 {
		return min(label.Price(min(price, float64(most))), most)
	}
	return 0
}

// levySlope is the cuts' part of slope.
func (b *Bounder) levySlope() float64 {
	var slope float64
	for _, l := range b.domain.levies {
		if l.rate > 0 || l.shortfall > 0 {
			slope += float64(l.shortfall * l.shortfall)
		}
	}
	return slope * float64(b.levyStep) * float64(b.price(1))
}

// tryLevies is the cuts' part of try. The relays' trial shares must be set.
func (b *Bounder) tryLevies(step float32) {
	d := b.domain
	b.impose(func(yield func(subtree.Cut, float64) bool) {
		for at := range d.levies {
			l := &d.levies[at]
			l.trial = max(l.rate+step*b.levyStep*l.shortfall, 0)
			yield(l.cut, float64(l.trial))
		}
	}, b.net.NodeCount())
	for e := range network.ElementID(b.net.NodeCount()) {
		if !b.volume.isActive[e] {
			b.resetTrial(e)
		}
		if !d.bought[e] {
			b.priceTrial(e)
		}
	}
	b.walker.Work += 4 * int64(d.first[b.net.NodeCount()])
}

// blendLevies moves the shortfalls toward those of the latest paths. The bound falls with a relay's budget by
// the shares that the paths pay of it, or fully once nothing is left.
func (b *Bounder) blendLevies() {
	d, v := b.domain, &b.volume
	v.paying = resized(v.paying, b.net.NodeCount())
	for e := range network.ElementID(len(v.paying)) {
		if v.paying[e] = 0; d.bought[e] || (b.budget[e] == 0 && d.Usable(e)) {
			v.paying[e] = 1
		}
	}
	for k := range b.commodities {
		for _, step := range b.commodities[k].latest.Steps {
			if e := b.elements[step.Slot]; step.Arc == label.Regenerate && b.budget[e] > 0 {
				v.paying[e] += float32(b.prices[step.Slot]) / float32(b.budget[e])
			}
		}
	}
	for at := range d.levies {
		l := &d.levies[at]
		shortfall := float32(l.cut.AtLeast)
		for _, term := range l.cut.Terms {
			shortfall -= float32(term.Coefficient) * v.paying[term.Element]
		}
		l.shortfall += v.weight * (shortfall - l.shortfall)
	}
}
