package sharing

import (
	"iter"

	"relaynet/internal/label"
	"relaynet/internal/network"
	"relaynet/internal/tune"
)

var (
	stepStart  = tune.F("step0", 0.1)
	stepGrow   = tune.F("grow", 1.15)
	stepShrink = tune.F("shrink", 0.75)
	redLimit   = int(tune.F("reds", 7))
	alpha0     = tune.F("alpha0", 0.07)
	alphaMin   = tune.F("alphamin", 0.03)
	alphaDecay = tune.F("alphadecay", 0.99)
	marginPart = tune.F("margin", 0.05)
	aimMin     = tune.F("aimmin", 0.01)
	aimMax     = tune.F("aimmax", 0.06)
	faint      = float32(tune.F("faint", 0.007))
	precond = tune.F("precond", 0)
	precEps = float32(tune.F("preceps", 0.05))
	relayGain = float32(tune.F("relaygain", 1))
	costGain = tune.F("costgain", 0)
	tolerance = tune.F("tol", 0)
	nudge = float32(tune.F("nudge", 0))
	recentPaths = int(tune.F("recent", 30))
	simple     = tune.F("simple", 0.7)
)

// volume is the state of the volume algorithm (Barahona and Anbil, 2000): a subgradient method that steps from
// the best shares so far along a running mean of the paths. We depart from it in scaling each element's step by
// its cost, and in projecting the shares back so that they always add up to the cost.
type volume struct {
	// active lists the undecided elements that a recent path used. Only their shares move.
	active   []network.ElementID
	isActive []bool
	// trial holds, by slot, the shares that a step tries.
	trial []float32
	gain []float32
	// stride scales the step, and weight is a new path's part in the mean.
	stride, weight float64
	failures       int
}

// Pace restarts.
func (b *Bounder) Pace(stride, weight float64) {
	b.volume.stride, b.volume.weight, b.volume.failures = stride, weight, 0
}

// Ascend takes volume steps toward better shares. It must follow Evaluate, whose guides steer its searches,
// and proves nothing by itself: Evaluate must come next.
func (b *Bounder) Ascend(steps int, cutoff network.Cost) bool {
	v, ceiling := &b.volume, b.ceiling(cutoff)
	v.trial = resized(v.trial, len(b.domain.claims))
	v.gain = resized(v.gain, len(b.net.Costs))
	b.activate()
	for range steps {
		norm := b.slope()
		if norm == 0 {
			b.blend()
			continue
		}
		level := max(float64(b.value), float64(b.price(1)))
		aim := min(float64(ceiling-b.value)+aimMin*level, aimMax*level)
		b.try(float32(min(v.stride*aim/norm, 1e3)))
		value := b.route()
		if value > b.value {
			b.value, v.failures = value, 0
			if b.agreement() >= 0 {
				v.stride = min(v.stride*stepGrow, 2)
			}
			b.keep()
		} else if v.failures++; v.failures >= redLimit {
			v.stride, v.failures = v.stride*stepShrink, 0
		}
		b.blend()
		if b.value >= ceiling {
			return true
		}
	}
	return false
}

// activate lists the elements with a mean, and mends the mean of a commodity that has lost much of it.
func (b *Bounder) activate() {
	d, v := b.domain, &b.volume
	for _, e := range v.active {
		v.isActive[e] = false
	}
	v.active = v.active[:0]
	for slot := range d.claims {
		if d.claims[slot].mean > 0 {
			b.touch(b.elements[slot])
		}
	}
	if len(v.active) == 0 {
		b.addPaths(1)
	}
}

func (b *Bounder) touch(e network.ElementID) {
	if v := &b.volume; !v.isActive[e] && !b.domain.bought[e] {
		v.isActive[e], v.active = true, append(v.active, e)
	}
}

// blend moves the means toward the latest paths.
func (b *Bounder) blend() {
	d, v := b.domain, &b.volume
	keep, kept := float32(1-v.weight), v.active[:0]
	for _, e := range v.active {
		claims := d.on(e)
		var largest float32
		for c := range claims {
			mean := claims[c].mean * keep
			if mean < faint {
				mean = 0
			}
			claims[c].mean = mean
			largest += mean
		}
		if v.isActive[e] = largest > 0; largest > 0 {
			kept = append(kept, e)
		} else {
			b.setPrices(e)
		}
	}
	v.active = kept
	b.addPaths(float32(v.weight))
	v.weight = max(v.weight*alphaDecay, alphaMin)
}

func (b *Bounder) setPrices(e network.ElementID) {
	cost := float32(b.price(b.net.Costs[e]))
	for slot := b.domain.first[e]; slot < b.domain.first[e+1]; slot++ {
		b.prices[slot] = label.Price(b.domain.claims[slot].share * cost)
		b.coarse[slot] = label.Coarsen(b.prices[slot], b.shift)
	}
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

// slope estimates the bound's gain per unit of step: the cost-weighted square of the means' spread among
// the commodities whose shares can move.
func (b *Bounder) slope() float64 {
	var norm float64
	for _, e := range b.volume.active {
		claims := b.domain.on(e)
		var paying float32
		for c := range claims {
			paying += claims[c].share * claims[c].mean
		}
		gain := float32(1)
		if b.net.IsRelay(e) {
			gain = relayGain
		}
		b.volume.gain[e] = gain
		var count, sum, squares float32
		for c := range claims {
			if mean := claims[c].mean; claims[c].share > 0 || mean > paying {
				count, sum, squares = count+1, sum+mean, squares+mean*mean
			}
		}
		if spread := squares - sum*sum/count; spread > 1e-6 {
			norm += float64(spread*gain) * float64(b.price(b.net.Costs[e]))
		}
		b.walker.Work += int64(40 + 12*len(claims))
	}
	return norm
}

// try sets the trial shares and the prices to the point one step away, projected onto each element's simplex
// by Michelot's method.
func (b *Bounder) try(step float32) {
	d, v := b.domain, &b.volume
	for _, e := range v.active {
		claims := d.on(e)
		trial, prices := v.trial[d.first[e]:][:len(claims)], b.prices[d.first[e]:][:len(claims)]
		for c := range claims {
			trial[c] = claims[c].share + step*v.gain[e]*claims[c].mean
		}
		project(trial)
		coarse := b.coarse[d.first[e]:][:len(claims)]
		cost := float32(b.price(b.net.Costs[e]))
		for c, share := range trial {
			prices[c] = label.Price(share * cost)
			coarse[c] = label.Coarsen(prices[c], b.shift)
		}
	}
}

// keep makes the trial shares the domain's.
func (b *Bounder) keep() {
	d := b.domain
	for _, e := range b.volume.active {
		for slot := d.first[e]; slot < d.first[e+1]; slot++ {
			d.claims[slot].share = b.volume.trial[slot]
		}
	}
}

// agreement is the slope of the bound along the step at the trial point.
func (b *Bounder) agreement() float64 {
	var sum float64
	for k := range b.commodities {
		for _, step := range b.commodities[k].latest.Steps {
			if e := b.elements[step.Slot]; b.volume.isActive[e] {
				sum += float64(b.volume.trial[step.Slot]-b.domain.claims[step.Slot].share) * float64(b.net.Costs[e])
			}
		}
	}
	return sum
}

// route finds each commodity's path under the trial prices, and returns the bound that they suggest.
// The guides are a few steps old, which makes the searches many times quicker and now and then misses a path.
func (b *Bounder) route() label.Price {
	value := b.paid
	found := &b.reduce.walk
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
		if b.walker.Guided(&query, found) {
			if !b.domain.strict[k] || b.walker.Simplify(&query, found) != label.None {
				c.latest.Set(found)
				if c.recent == nil {
					c.recent = make([]label.Walk, recentPaths)
				}
				c.recent[c.next%recentPaths].Set(found)
				c.next++
			}
		}
		if !b.domain.strict[k] {
			c.looping *= 0.98
			if _, loops := b.walker.Conflict(&c.latest); loops {
				c.looping += 0.02
			}
		}
		value = min(value+c.latest.Price, label.Blocked)
	}
	return value
}

// Relaxed returns the cost of the fractional design that carries the mean paths.
func (b *Bounder) Relaxed() float64 {
	cost := float64(b.paid) / float64(b.price(1))
	for e := range network.ElementID(len(b.net.Costs)) {
		if !b.domain.bought[e] {
			cost += b.domain.Level(e) * float64(b.net.Costs[e])
		}
	}
	return cost
}

// Stride is for experiments.
func (b *Bounder) Stride() int { return int(b.volume.stride * 1000) }

// Recent yields a commodity's cheapest path, and the last ones that the volume steps found since Load.
// A reduction may have ruled them out since, and outdates their slots.
func (b *Bounder) Recent(k network.CommodityID) iter.Seq[*label.Walk] {
	c := &b.commodities[k]
	return func(yield func(*label.Walk) bool) {
		more := yield(&c.best)
		for at := 0; more && at < min(c.next, recentPaths); at++ {
			more = yield(&c.recent[at])
		}
	}
}
