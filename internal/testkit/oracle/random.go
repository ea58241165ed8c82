package oracle

import (
	"fmt"
	"math/rand/v2"
	"strconv"

	"relaynet/shared"
)

// Random returns a valid instance that is small enough to enumerate. Most are feasible. Many are built so
// that a walk is cheaper than any path, a tree is dearer, or the LP is fractional, and most have some of
// the oddities that the format allows.
func Random(rng *rand.Rand) *shared.Instance {
	s := &sketch{rng: rng}
	s.limit = s.between(9, 11)
	shapes := []func(){s.scatter, s.scatter, s.detour, s.crossing, s.oddCycle}
	shapes[rng.IntN(len(shapes))]()
	for range s.between(0, 4) {
		s.randomArc()
	}
	if s.oneIn(3) {
		s.addCommodityAlongArcs()
	}
	s.addOddities()
	return s.instance()
}

// sketch is an instance in small whole numbers.
type sketch struct {
	rng         *rand.Rand
	limit       int
	relayCosts  []int
	arcs        []link
	commodities []ends
}

const forbidden = -1

type ends struct{ source, target int }

type link struct {
	from, to, cost, length int
	undirected             bool
}

func (s *sketch) between(low, high int) int { return low + s.rng.IntN(high-low+1) }
func (s *sketch) oneIn(n int) bool          { return s.rng.IntN(n) == 0 }
func (s *sketch) anyNode() int              { return s.rng.IntN(len(s.relayCosts)) }
func (s *sketch) anyArc() *link             { return &s.arcs[s.rng.IntN(len(s.arcs))] }
func (s *sketch) anyCommodity() ends        { return s.commodities[s.rng.IntN(len(s.commodities))] }

func (s *sketch) otherNode(i int) int {
	return (i + s.between(1, len(s.relayCosts)-1)) % len(s.relayCosts)
}

func (s *sketch) node(relayCost int) int {
	s.relayCosts = append(s.relayCosts, relayCost)
	return len(s.relayCosts) - 1
}

func (s *sketch) arc(from, to, cost, length int) {
	s.arcs = append(s.arcs, link{from: from, to: to, cost: cost, length: length})
}

func (s *sketch) randomArc() {
	from := s.anyNode()
	s.arcs = append(s.arcs, link{from, s.otherNode(from), s.between(1, 25), s.between(1, 9), s.oneIn(4)})
}

func (s *sketch) randomCommodity() ends {
	source := s.anyNode()
	if len(s.commodities) > 0 && s.oneIn(2) {
		source = s.anyCommodity().source
	}
	pair := ends{source, s.otherNode(source)}
	s.commodities = append(s.commodities, pair)
	return pair
}

// addCommodityAlongArcs adds a pair that is connected, so that the instance is likely to stay feasible.
func (s *sketch) addCommodityAlongArcs() {
	first := s.anyArc()
	pair := ends{first.from, first.to}
	for range len(s.arcs) {
		if next := s.anyArc(); next.from == pair.target && next.to != pair.source {
			pair.target = next.to
		}
	}
	s.commodities = append(s.commodities, pair)
}

func (s *sketch) addOddities() {
	sometimes := func(n int, change func()) {
		if s.oneIn(n) {
			for range s.between(1, 2) {
				change()
			}
		}
	}
	sometimes(4, func() { s.anyArc().length = 0 })
	sometimes(4, func() { s.anyArc().cost = 0 })
	sometimes(4, func() { s.anyArc().undirected = true })
	sometimes(6, func() { s.relayCosts[s.anyNode()] = 0 })
	sometimes(4, func() { s.relayCosts[s.anyNode()] = forbidden })
	sometimes(5, func() { twin := s.anyArc(); s.arc(twin.from, twin.to, s.between(0, 12), s.between(0, 9)) })
	sometimes(8, func() { i := s.anyNode(); s.arc(i, i, s.between(0, 2), s.between(0, 2)) })
	sometimes(8, func() { pair := s.anyCommodity(); s.arc(pair.source, pair.target, 0, s.limit+s.between(1, 3)) })
	sometimes(8, func() { s.commodities = append(s.commodities, s.anyCommodity()) })
	sometimes(10, func() { i := s.anyNode(); s.commodities = append(s.commodities, ends{i, i}) })
	sometimes(12, func() { s.limit = 1000 })
	sometimes(60, func() { s.limit = 0 })
}

// instance shuffles the sketch, so that no order favours a shape, and gives it units.
func (s *sketch) instance() *shared.Instance {
	cost, length := s.randomUnit(), s.randomUnit()
	if s.oneIn(12) {
		cost = s.mixedUnits
	}
	if s.oneIn(20) {
		length = s.mixedUnits
	}
	instance := &shared.Instance{Name: "random", MaxDistance: length(s.limit)}
	for _, i := range s.rng.Perm(len(s.relayCosts)) {
		node := shared.Node{ID: strconv.Itoa(i)}
		if s.relayCosts[i] != forbidden {
			node.RelayCost = new(cost(s.relayCosts[i]))
		}
		instance.Nodes = append(instance.Nodes, node)
	}
	for _, a := range s.rng.Perm(len(s.arcs)) {
		arc := s.arcs[a]
		instance.Arcs = append(instance.Arcs, shared.Arc{
			From: strconv.Itoa(arc.from), To: strconv.Itoa(arc.to),
			Cost: cost(arc.cost), Length: length(arc.length), Undirected: arc.undirected,
		})
	}
	for _, k := range s.rng.Perm(len(s.commodities)) {
		pair := s.commodities[k]
		instance.Commodities = append(instance.Commodities,
			shared.Commodity{Source: strconv.Itoa(pair.source), Target: strconv.Itoa(pair.target)})
	}
	return instance
}

// randomUnit returns a way to turn the sketch's numbers into an instance's. The extremes stay just inside
// the solver's range: 2^59 of the numbers' common unit.
func (s *sketch) randomUnit() func(int) shared.Decimal {
	switch s.rng.IntN(12) {
	case 0, 1: // sums such as 0.1 + 0.2 meet the limit exactly
		return func(n int) shared.Decimal { return decimal(n, -1) }
	case 2: // the last decimal place decides
		return func(n int) shared.Decimal { return decimal(n, 0).Add(decimal(s.between(0, 2), -6)) }
	case 3:
		exponent := []int{-6, 9, 14}[s.rng.IntN(3)]
		return func(n int) shared.Decimal { return decimal(n, exponent) }
	case 4: // differences that a float64 sum loses
		return func(n int) shared.Decimal { return decimal(n, 14).Add(decimal(s.between(0, 2), 0)) }
	default:
		return func(n int) shared.Decimal { return decimal(n, 0) }
	}
}

// mixedUnits puts twelve orders of magnitude side by side.
func (s *sketch) mixedUnits(n int) shared.Decimal {
	return decimal(n, []int{-6, 0, 0, 6}[s.rng.IntN(4)])
}

// decimal returns n × 10^exponent.
func decimal(n, exponent int) shared.Decimal {
	d, err := shared.ParseDecimal(fmt.Sprintf("%de%d", n, exponent))
	if err != nil {
		panic(err)
	}
	return d
}
