package sharing

import (
	"math/bits"

	"relaynet/internal/label"
	"relaynet/internal/network"
)

// maxScaleBits is how many binary places a price has at most, when the costs leave room for them.
const maxScaleBits = 24

// Bounder works on one Domain at a time, and keeps its memory from one to the next.
type Bounder struct {
	net    *network.Network
	walker *label.Walker
	// A price is a cost times 2^scale.
	scale uint
	// dearest is the cost of everything. A bound above it proves infeasibility.
	dearest network.Cost

	domain      *Domain
	commodities []commodity
	// paid is the price of the bought elements.
	paid, levied label.Price
	left []label.Price
	// prices holds the shares by slot, and elements each slot's element.
	prices   []label.Price
	elements []network.ElementID
	// coarse holds the prices in a unit of 2^shift, which follows the dearest path.
	coarse []label.Coarse
	shift uint
	dearestPath label.Price
	// value is the bound at the domain's shares: exact after Evaluate, an estimate after Ascend.
	value  label.Price
	volume volume
	reduce reducer
}

// commodity is the subproblem of one commodity.
type commodity struct {
	forward, backward label.Graph
	guide             label.Guide
	table label.Table
	// best is the cheapest path at the last Evaluate, and latest the one of the last volume step.
	best, latest label.Walk
	known bool
	recent []label.Walk
	next int
	looping float64
}

// NewBounder returns a Bounder for domains of the network.
func NewBounder(net *network.Network) *Bounder {
	b := &Bounder{net: net, walker: label.NewWalker(net), commodities: make([]commodity, len(net.Commodities))}
	for _, cost := range net.Costs {
		b.dearest += cost
	}
	b.scale = uint(min(60-bits.Len64(uint64(b.dearest)), maxScaleBits))
	b.volume.isActive = make([]bool, len(net.Costs))
	return b
}

// Work counts the operations so far, each about a nanosecond's worth.
func (b *Bounder) Work() int64 { return b.walker.Work }

// Load makes d the domain that the other methods read and change. Evaluate must come next.
func (b *Bounder) Load(d *Domain) {
	b.domain = d
	for k := range b.commodities {
		b.commodities[k].looping, b.commodities[k].next = 0, 0
	}
	b.index()
	b.Pace(0.2, 0.1)
}

// index builds each commodity's graphs from the domain.
func (b *Bounder) index() {
	d, net := b.domain, b.net
	b.paid, b.elements = 0, b.elements[:0]
	for e := range network.ElementID(len(net.Costs)) {
		if d.bought[e] {
			b.paid += b.price(net.Costs[e])
		}
		for range d.on(e) {
			b.elements = append(b.elements, e)
		}
	}
	b.prices, b.coarse = resized(b.prices, len(d.claims)), resized(b.coarse, len(d.claims))
	for k := range b.commodities {
		b.commodities[k].forward.Reset(net)
		b.commodities[k].known = false
		b.commodities[k].backward.Reset(net)
	}
	for i := range network.NodeID(net.NodeCount()) {
		for a, end := net.Out(i); a < end; a++ {
			arc := &net.Arcs[a]
			for slot := d.first[arc.Element]; slot < d.first[arc.Element+1]; slot++ {
				if c := &d.claims[slot]; c.ways&way(net, a) != 0 {
					b.commodities[c.commodity].forward.AddArc(a, arc.Head, arc.Length, slot)
				}
			}
		}
		for _, a := range net.In(i) {
			arc := &net.Arcs[a]
			for slot := d.first[arc.Element]; slot < d.first[arc.Element+1]; slot++ {
				if c := &d.claims[slot]; c.ways&way(net, a) != 0 {
					b.commodities[c.commodity].backward.AddArc(a, arc.Tail, arc.Length, slot)
				}
			}
		}
		slot, end := d.first[network.Relay(i)], d.first[network.Relay(i)+1]
		for k := range b.commodities {
			relay := label.NoSlot
			if slot < end && int(d.claims[slot].commodity) == k {
				relay = slot
				slot++
			}
			b.commodities[k].forward.AddNode(relay)
			b.commodities[k].backward.AddNode(relay)
		}
	}
	b.walker.Work += int64(15*len(d.claims) + 6*len(net.Arcs) + 5*net.NodeCount()*len(b.commodities))
}

func resized[T label.Price | label.Coarse | float32 | uint8](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

func (b *Bounder) price(cost network.Cost) label.Price { return label.Price(cost) << b.scale }

// ceiling returns the least price that rules out every design cheaper than the cutoff.
// Costs are whole, so anything above cutoff − 1 does.
func (b *Bounder) ceiling(cutoff network.Cost) label.Price {
	return b.price(min(cutoff-1, b.dearest)) + 1
}

// Evaluate returns the exact bound at the domain's shares, rounded up, or network.Infinite if the domain
// holds no design that is cheaper than the cutoff. Only a finite bound leaves the Bounder fit for other calls.
func (b *Bounder) Evaluate(cutoff network.Cost) network.Cost {
	b.roundShares()
	b.levied = 0
	return b.evaluate(cutoff, false)
}

func (b *Bounder) evaluate(cutoff network.Cost, strict bool) network.Cost {
	ceiling := b.ceiling(cutoff)
	b.shift = label.CoarseShift(min(2*b.dearestPath, ceiling))
	b.dearestPath = 0
	for slot, price := range b.prices {
		b.coarse[slot] = label.Coarsen(price, b.shift)
	}
	if b.value = b.paid + b.levied; b.value >= ceiling {
		return network.Infinite
	}
	for k := range b.commodities {
		c := &b.commodities[k]
		if !b.domain.strict[k] && (c.looping > simple || simple == 0) {
			b.domain.strict[k], c.known, c.looping = true, false, 0
		}
		query := b.forward(k, b.prices, ceiling-b.value)
		if c.known {
			query.Ceiling = min(query.Ceiling, c.best.PriceAt(b.prices)+1, c.latest.PriceAt(b.prices)+1)
		}
		c.table.Reorder(&c.forward)
		b.walker.Fill(&query, &c.table, b.coarse, b.shift)
		if !b.walker.Guided(&query, &c.best) {
			return network.Infinite
		}
		if query.Ceiling = ceiling - b.value; (strict || b.domain.strict[k]) && b.walker.Simplify(&query, &c.best) == label.None {
			return network.Infinite
		}
		c.known = true
		b.dearestPath = max(b.dearestPath, c.best.Price)
		c.latest.Set(&c.best)
		b.value += c.best.Price
	}
	if b.value >= ceiling {
		return network.Infinite
	}
	return b.roundUp(b.value)
}

func (b *Bounder) roundUp(value label.Price) network.Cost {
	return network.Cost((value + b.price(1) - 1) >> b.scale)
}

// Value returns the last bound before rounding, in cost units.
func (b *Bounder) Value() float64 { return float64(b.value) / float64(b.price(1)) }

// Walk returns a commodity's cheapest path at the last Evaluate. In rare cases it is not simple.
func (b *Bounder) Walk(k network.CommodityID) *label.Walk { return &b.commodities[k].best }

func (b *Bounder) forward(k int, prices []label.Price, ceiling label.Price) label.Query {
	c, pair := &b.commodities[k], &b.net.Commodities[k]
	return label.Query{Graph: &c.forward, Prices: prices, From: pair.Source, To: pair.Target, Ceiling: ceiling, Guide: &c.guide}
}

func (b *Bounder) backward(k int, prices []label.Price, ceiling label.Price) label.Query {
	pair := &b.net.Commodities[k]
	return label.Query{Graph: &b.commodities[k].backward, Prices: prices, From: pair.Target, To: pair.Source, Ceiling: ceiling}
}

// roundShares sets prices to whole numbers that add up to exactly each element's cost, or to 0 if it is bought.
// The bound's validity rests on this sum alone.
func (b *Bounder) roundShares() {
	d := b.domain
	for e := range network.ElementID(len(b.net.Costs)) {
		claims, prices := d.on(e), b.prices[d.first[e]:d.first[e+1]]
		if d.bought[e] || len(claims) == 0 {
			clear(prices)
			continue
		}
		cost := b.price(b.net.Costs[e])
		left, largest := cost, 0
		for c := range claims {
			prices[c] = max(0, min(label.Price(float64(claims[c].share)*float64(cost)), left))
			left -= prices[c]
			if prices[c] > prices[largest] {
				largest = c
			}
		}
		prices[largest] += left
	}
	b.walker.Work += int64(3*len(d.claims) + len(b.net.Costs))
}

// Underpaid returns the undecided element on the paths of the last Evaluate whose cost their shares cover least.
// There is one if the paths, as a design, cost more than the bound.
func (b *Bounder) Underpaid() network.ElementID {
	unpaid := make(map[network.ElementID]label.Price)
	for k := range b.commodities {
		for _, step := range b.commodities[k].best.Steps {
			if e := b.elements[step.Slot]; !b.domain.bought[e] {
				if _, seen := unpaid[e]; !seen {
					unpaid[e] = b.price(b.net.Costs[e])
				}
				unpaid[e] -= b.prices[step.Slot]
			}
		}
	}
	worst := network.ElementID(-1)
	for e, price := range unpaid {
		if worst < 0 || price > unpaid[worst] || price == unpaid[worst] && e < worst {
			worst = e
		}
	}
	return worst
}
