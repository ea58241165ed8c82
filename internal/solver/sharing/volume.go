package sharing

import (
	"iter"

	"relaynet/internal/network"
	"relaynet/internal/solver/label"
)

// The volume algorithm's settings come from random search on generated instances. The optimum is flat.
const (
	// The stride grows after a step that gains and is still going uphill, and shrinks after a run of failures.
	firstStride, maxStride, growth = 0.1, 2, 1.15
	failuresToShrink, shrinkage    = 7, 0.75
	// A new path's weight in the mean decays from firstWeight to leastWeight.
	firstWeight, leastWeight, weightDecay = 0.085, 0.035, 0.99
	// A step aims this far above the ceiling, but no further than farthestAim above the bound, as parts of
	// the bound without what is bought.
	overshoot, farthestAim = 0.01, 0.08
	// faint is the mean below which an element counts as idle, so that few elements are active.
	faint = 0.012
)

const (
	// maxStep keeps shares precise when the slope is next to nothing.
	maxStep = 1e3
	// recentPaths is how many paths per commodity are kept to start an LP with.
	recentPaths = 30
)

// volume is the state of the volume algorithm (Barahona and Anbil, 2000): a subgradient method that steps from
// the best shares so far along a running mean of the paths. We depart from it in scaling each element's step by
// its cost, and in projecting the shares back so that they always add up to the cost.
type volume struct {
	// active lists the undecided elements that a recent path used. Only their shares move.
	active   []network.ElementID
	isActive []bool
	// trial holds, by slot, the shares that a step tries.
	trial    []float32
	stride   float64
	weight   float32
	failures int
	path     label.Walk
	// paying is, by relay, how much of it the latest paths pay for.
	paying []float32
}

func (v *volume) restart() { v.stride, v.weight, v.failures = firstStride, firstWeight, 0 }

// Ascend takes volume steps toward better shares. It follows Evaluate or itself, and proves nothing: it reports
// whether the next Evaluate is likely to reach the cutoff.
func (b *Bounder) Ascend(steps int, cutoff network.Cost) bool {
	v, ceiling := &b.volume, b.ceiling(cutoff)
	if b.domain.hasNewCuts {
		// The stride may have shrunk to nothing at what was the optimum.
		v.stride, b.domain.hasNewCuts = max(v.stride, firstStride/8), false
	}
	b.activate()
	for ; steps > 0 && b.value < ceiling; steps-- {
		if slope := b.slope(); slope > 0 {
			size := float64(max(b.value-b.paid, b.price(1)))
			aim := min(float64(ceiling-b.value)+overshoot*size, farthestAim*size)
			b.try(float32(min(v.stride*aim/slope, maxStep)))
			b.judge(b.route())
		}
		if len(b.domain.levies) > 0 {
			b.blendLevies()
		}
		b.blend()
	}
	return b.value >= ceiling
}

// activate lists the elements with a mean. If there are none, the mean starts as the latest paths.
func (b *Bounder) activate() {
	d, v := b.domain, &b.volume
	for _, e := range v.active {
		v.isActive[e] = false
	}
	v.active, v.trial = v.active[:0], resized(v.trial, len(d.claims))
	for slot := range d.claims {
		if d.claims[slot].mean > 0 {
			b.touch(b.elements[slot])
		}
	}
	if len(v.active) == 0 {
		b.addPaths(1)
	}
	b.walker.Work += int64(len(d.claims))
}

func (b *Bounder) touch(e network.ElementID) {
	if v := &b.volume; !v.isActive[e] && !b.domain.bought[e] {
		v.isActive[e], v.active = true, append(v.active, e)
	}
}

// slope estimates the bound's gain per unit of step: the cost-weighted square of the means' spread among
// the commodities whose shares can move.
func (b *Bounder) slope() float64 {
	slope := b.levySlope()
	for _, e := range b.volume.active {
		claims := b.domain.on(e)
		var paying float32
		for c := range claims {
			paying += claims[c].share * claims[c].mean
		}
		var count, sum, squares float32
		for c := range claims {
			if mean := claims[c].mean; claims[c].share > 0 || mean > paying {
				count, sum, squares = count+1, sum+mean, squares+mean*mean
			}
		}
		if spread := squares - sum*sum/count; spread > 1e-6 {
			slope += float64(spread) * float64(b.budget[e])
		}
		b.walker.Work += int64(60 + 16*len(claims)) // for the whole step
	}
	return slope
}

// try sets the trial shares and the prices to the point one step away.
func (b *Bounder) try(step float32) {
	d := b.domain
	for _, e := range b.volume.active {
		claims := d.on(e)
		trial := b.volume.trial[d.first[e]:][:len(claims)]
		for c := range claims {
			trial[c] = claims[c].share + step*claims[c].mean
		}
		project(trial)
		b.priceTrial(e)
	}
	if len(d.levies) > 0 {
		b.tryLevies(step)
	}
}

// resetTrial sets an element's trial shares to the domain's.
func (b *Bounder) resetTrial(e network.ElementID) {
	for slot := b.domain.first[e]; slot < b.domain.first[e+1]; slot++ {
		b.volume.trial[slot] = b.domain.claims[slot].share
	}
}

// priceTrial sets an element's prices to its trial shares, to within round-off.
func (b *Bounder) priceTrial(e network.ElementID) {
	first, end := b.domain.first[e], b.domain.first[e+1]
	prices, cost := b.prices[first:end], float32(b.budget[e])
	for c, share := range b.volume.trial[first:end] {
		prices[c] = label.Price(share * cost)
	}
	label.Coarsen(b.coarse[first:end], prices, b.shift)
}

// project moves non-negative shares that add up to 1 or more to the nearest ones that add up to 1,
// by Michelot's method: it takes the same amount off each, and none below 0.
func project(shares []float32) {
	var cut float32
	for before := len(shares) + 1; ; {
		var sum float32
		above := 0
		for _, share := range shares {
			if share > cut {
				above, sum = above+1, sum+share
			}
		}
		if above >= before || above == 0 {
			break
		}
		before, cut = above, max((sum-1)/float32(above), 0)
	}
	for c, share := range shares {
		if share -= cut; share < 0 {
			share = 0
		}
		shares[c] = share
	}
}

// route finds each commodity's path under the trial prices, and returns the bound that they suggest.
func (b *Bounder) route() label.Price {
	value, path := b.paid+b.levied, &b.volume.path
	for k := range b.commodities {
		c := &b.commodities[k]
		c.latest.Price = c.latest.PriceAt(b.prices)
		if price := c.best.PriceAt(b.prices); price < c.latest.Price {
			c.latest.Set(&c.best)
			c.latest.Price = price
		}
		query := b.forward(k, b.prices, c.latest.Price)
		query.Rough = true
		b.walker.Fill(&query, &c.table, b.coarse, b.shift)
		if b.walker.Cheapest(&query, path) && (!b.domain.loops(k) || b.walker.Simplify(&query, path) != label.None) {
			c.latest.Set(path)
			c.recent[c.found%recentPaths].Set(path)
			c.found++
		}
		_, looped := b.walker.Conflict(&c.latest)
		b.domain.noteLoop(k, looped)
		value = min(value+c.latest.Price, label.Blocked)
	}
	return value
}

// judge keeps the trial shares if their value is a gain, and adapts the stride.
func (b *Bounder) judge(value label.Price) {
	d, v := b.domain, &b.volume
	if value <= b.value {
		if v.failures++; v.failures == failuresToShrink {
			v.stride, v.failures = v.stride*shrinkage, 0
		}
		return
	}
	var uphill float64
	for k := range b.commodities {
		for _, step := range b.commodities[k].latest.Steps {
			if e := b.elements[step.Slot]; v.isActive[e] {
				uphill += float64(v.trial[step.Slot]-d.claims[step.Slot].share) * float64(b.net.Costs[e])
			}
		}
	}
	if b.value, v.failures = value, 0; uphill >= 0 {
		v.stride = min(v.stride*growth, maxStride)
	}
	for _, e := range v.active {
		for slot := d.first[e]; slot < d.first[e+1]; slot++ {
			d.claims[slot].share = v.trial[slot]
		}
	}
	for at := range d.levies {
		d.levies[at].rate = d.levies[at].trial
	}
}

// blend moves the means toward the latest paths.
func (b *Bounder) blend() {
	d, v := b.domain, &b.volume
	kept := v.active[:0]
	for _, e := range v.active {
		claims := d.on(e)
		var sum float32
		for c := range claims {
			mean := claims[c].mean * (1 - v.weight)
			if mean < faint {
				mean = 0
			}
			claims[c].mean, sum = mean, sum+mean
		}
		if v.isActive[e] = sum > 0; sum > 0 {
			kept = append(kept, e)
			continue
		}
		b.resetTrial(e)
		b.priceTrial(e)
	}
	v.active = kept
	b.addPaths(v.weight)
	v.weight = max(v.weight*weightDecay, leastWeight)
}

func (b *Bounder) addPaths(weight float32) {
	for k := range b.commodities {
		for _, step := range b.commodities[k].latest.Steps {
			if e := b.elements[step.Slot]; !b.domain.bought[e] {
				c := &b.domain.claims[step.Slot]
				c.mean = min(c.mean+weight, 1)
				b.touch(e)
			}
		}
	}
}

// Recent yields a commodity's cheapest path, and the last ones that the volume steps found since Load.
// A reduction may have ruled those out since, and outdates their slots.
func (b *Bounder) Recent(k network.CommodityID) iter.Seq[*label.Walk] {
	c := &b.commodities[k]
	return func(yield func(*label.Walk) bool) {
		more := yield(&c.best)
		for at := 0; more && at < min(c.found, recentPaths); at++ {
			more = yield(&c.recent[at])
		}
	}
}
