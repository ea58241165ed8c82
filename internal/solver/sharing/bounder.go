package sharing

import (
	"math/bits"

	"relaynet/internal/network"
	"relaynet/internal/solver/label"
)

// maxScaleBits is how many binary places a price has at most, when the costs leave room for them.
const maxScaleBits = 24

// Bounder works on one Domain at a time, and keeps its memory from one to the next.
type Bounder struct {
	net    *network.Network
	walker *label.Walker
	// A price is a cost times 2^scale.
	scale uint
	// total is the cost of everything. A bound above it proves infeasibility.
	total network.Cost

	domain      *Domain
	commodities []commodity
	// paid is the price of the bought elements, and levied what the cuts add to the bound.
	paid, levied label.Price
	// budget is, by element, what the cuts leave of its cost for the commodities to share.
	budget []label.Price
	// levyStep is how far a unit of step and of shortfall moves a cut's multiplier.
	levyStep float32
	// elements, prices and coarse are indexed by slot: its element, its share, and that share in a unit of 2^shift.
	elements []network.ElementID
	prices   []label.Price
	coarse   []label.Coarse
	shift    uint
	// value is the bound at the prices: exact after Evaluate, an estimate after Ascend.
	value label.Price
	// dearest is the price of the dearest path at the last Evaluate.
	dearest label.Price

	volume  volume
	reducer reducer
	// left is, by element, what Certify has not yet handed out.
	left []label.Price
}

// commodity is the subproblem of one commodity.
type commodity struct {
	forward, backward label.Graph
	table             label.Table
	// best is the cheapest path at the last Evaluate, and latest the one of the last volume step.
	best, latest label.Walk
	// known is set while the slots of best and latest are those of the domain.
	known bool
	// recent is a ring of the paths that the volume steps have found, and found counts those.
	recent [recentPaths]label.Walk
	found  int
}

// NewBounder returns a Bounder for domains of the network.
func NewBounder(net *network.Network) *Bounder {
	b := &Bounder{net: net, walker: label.NewWalker(net), commodities: make([]commodity, len(net.Commodities)), total: net.TotalCost()}
	b.scale = uint(min(60-bits.Len64(uint64(b.total)), maxScaleBits))
	b.volume.isActive, b.budget = make([]bool, len(net.Costs)), make([]label.Price, len(net.Costs))
	var relays, cost float64
	for i, allowed := range net.RelayAllowed {
		if allowed {
			relays, cost = relays+1, cost+float64(net.Costs[i])
		}
	}
	b.levyStep = float32(levyPace * cost / max(relays, 1))
	return b
}

// Work counts the operations so far, each about a nanosecond's worth.
func (b *Bounder) Work() int64 { return b.walker.Work }

// Load makes d the domain that the other methods read and change. Evaluate must come next.
func (b *Bounder) Load(d *Domain) {
	b.domain = d
	for k := range b.commodities {
		b.commodities[k].found = 0
	}
	b.volume.restart()
	b.index()
}

func (b *Bounder) price(cost network.Cost) label.Price { return label.Price(cost) << b.scale }

// ceiling returns the least price that rules out every design cheaper than the cutoff.
// Costs are whole, so anything above cutoff − 1 does.
func (b *Bounder) ceiling(cutoff network.Cost) label.Price {
	return b.price(min(cutoff-1, b.total)) + 1
}

// Evaluate returns the exact bound at the domain's shares, rounded up, or network.Infinite if the domain
// holds no design that is cheaper than the cutoff. Only a finite bound leaves the Bounder fit for other calls.
func (b *Bounder) Evaluate(cutoff network.Cost) network.Cost {
	b.impose(b.domain.Cuts(), len(b.budget))
	b.roundShares()
	return b.evaluate(cutoff, false)
}

// evaluate adds up the cheapest paths under the prices. Each commodity has only what those before it leave of the
// ceiling, which is valid because no price is negative. A walk is no dearer than a simple path, so it will do
// unless simple is set or the commodity's walks tend to loop.
func (b *Bounder) evaluate(cutoff network.Cost, simple bool) network.Cost {
	ceiling := b.ceiling(cutoff)
	if b.value = b.paid + b.levied; max(b.value, b.paid) >= ceiling {
		return network.Infinite
	}
	b.shift, b.dearest = label.CoarseShift(min(2*b.dearest, ceiling)), 0
	label.Coarsen(b.coarse, b.prices, b.shift)
	for k := range b.commodities {
		c, left := &b.commodities[k], ceiling-b.value
		query := b.forward(k, b.prices, left)
		if c.known {
			query.Ceiling = min(left, c.best.PriceAt(b.prices)+1, c.latest.PriceAt(b.prices)+1)
		}
		b.walker.Fill(&query, &c.table, b.coarse, b.shift)
		if !b.walker.Cheapest(&query, &c.best) {
			return network.Infinite
		}
		if query.Ceiling = left; (simple || b.domain.loops(k)) && b.walker.Simplify(&query, &c.best) == label.None {
			return network.Infinite
		}
		c.latest.Set(&c.best)
		c.known, b.value, b.dearest = true, b.value+c.best.Price, max(b.dearest, c.best.Price)
	}
	return network.Cost((max(b.value, b.paid) + b.price(1) - 1) >> b.scale)
}

// Value returns the last bound before rounding, in cost units. After Ascend it is only an estimate.
func (b *Bounder) Value() float64 { return float64(b.value) / float64(b.price(1)) }

// Walk returns a commodity's cheapest path at the last Evaluate or Certify. It need not be simple.
func (b *Bounder) Walk(k network.CommodityID) *label.Walk { return &b.commodities[k].best }

func (b *Bounder) forward(k int, prices []label.Price, ceiling label.Price) label.Query {
	pair := &b.net.Commodities[k]
	return label.Query{Graph: &b.commodities[k].forward, Prices: prices, From: pair.Source, To: pair.Target, Ceiling: ceiling}
}

// roundShares sets prices to whole numbers that add up to exactly each element's budget, or to 0 if it is bought.
// The bound's validity rests on this sum alone.
func (b *Bounder) roundShares() {
	d := b.domain
	for e := range network.ElementID(len(b.net.Costs)) {
		claims, prices := d.on(e), b.prices[d.first[e]:d.first[e+1]]
		if d.bought[e] || len(claims) == 0 {
			clear(prices)
			continue
		}
		cost := b.budget[e]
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
	b.walker.Work += int64(4*len(d.claims) + 2*len(b.net.Costs))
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
		if worst < 0 || price > unpaid[worst] || (price == unpaid[worst] && e < worst) {
			worst = e
		}
	}
	return worst
}
