package search

import (
	"math"

	"relaynet/internal/network"
	"relaynet/internal/solver/strategy"
	"relaynet/internal/solver/subtree"
)

// An element's own observations outweigh those of its kind from elementPrior on, and a kind's those of all from kindPrior.
const elementPrior, kindPrior = 5, 10

// prospect is a branch on an element, before it is taken.
type prospect struct {
	element network.ElementID
	// group, if it has more than the element, is what the branch is on instead: any of them, or none.
	group []network.ElementID
	// value is the node's bound. ban and buy are the branches' expected gains, up to a factor that is learnt.
	value, ban, buy float64
}

// prospect estimates the gains of a branch. The powers are from strong branching and whole searches of generated
// instances. The main finding: buying an element that only one commodity uses gains next to nothing, because
// that commodity's share has been paying for it already.
func (s *searcher) prospect(n *node, e network.ElementID) prospect {
	level := min(max(n.level(e), n.margin()), 1-n.margin())
	p := s.expect(level, n.domain.Flow(e), float64(s.net.Costs[e]))
	p.element, p.value = e, n.value
	return p
}

// expect is for a purchase of that level and cost, over which the commodities' flows add up to so much.
func (s *searcher) expect(level, flow, cost float64) prospect {
	sharing, lean := math.Pow(max(flow/level, 1), 0.4), s.plan.Lean
	return prospect{
		ban: sharing * math.Pow(level, 0.7+lean),
		buy: sharing * math.Sqrt(level) * math.Pow(1-level, 1.6-lean) * math.Pow(cost, 0.7),
	}
}

// statistics holds pseudo-costs: the ratios of observed gains to expected ones.
type statistics struct {
	net       *network.Network
	arcWeight float64
	// known holds the job's statistics and news this slice's own, both by element.
	known, news []subtree.PseudoCost
	// relays and arcs sum up known. They stand in for an element that has few observations.
	relays, arcs subtree.PseudoCost
}

func newStatistics(plan *strategy.Strategy) statistics {
	net := plan.Demands.Net
	return statistics{net: net, arcWeight: plan.ArcWeight, known: make([]subtree.PseudoCost, len(net.Costs)), news: make([]subtree.PseudoCost, len(net.Costs))}
}

func (t *statistics) kind(e network.ElementID) *subtree.PseudoCost {
	if t.net.IsRelay(e) {
		return &t.relays
	}
	return &t.arcs
}

// learn starts a slice, with the job's statistics if there are new ones.
func (t *statistics) learn(job []subtree.PseudoCost) {
	clear(t.news)
	if job == nil {
		return
	}
	clear(t.known)
	t.relays, t.arcs = subtree.PseudoCost{}, subtree.PseudoCost{}
	for _, p := range job {
		t.known[p.Element].Add(p)
		t.kind(p.Element).Add(p)
	}
}

func (t *statistics) report() []subtree.PseudoCost {
	var news []subtree.PseudoCost
	for e, p := range t.news {
		if p.Ban.Count+p.Buy.Count > 0 {
			p.Element = network.ElementID(e)
			news = append(news, p)
		}
	}
	return news
}

// observe records the bound that one branch of a prospect has reached.
func (t *statistics) observe(from *prospect, kind subtree.DecisionKind, gain float64) {
	var seen subtree.PseudoCost
	if kind.Buys() {
		seen.Buy = subtree.Gain{Sum: gain / from.buy, Count: 1}
	} else {
		seen.Ban = subtree.Gain{Sum: gain / from.ban, Count: 1}
	}
	t.known[from.element].Add(seen)
	t.news[from.element].Add(seen)
	t.kind(from.element).Add(seen)
}

// score is the product of a prospect's two gains.
func (t *statistics) score(p prospect, learnt bool) float64 {
	score := p.ban * p.buy
	if !t.net.IsRelay(p.element) {
		score *= t.arcWeight
	}
	if !learnt {
		return score
	}
	all, kind, own := t.relays, t.kind(p.element), &t.known[p.element]
	all.Add(t.arcs)
	return score * relative(own.Ban, kind.Ban, all.Ban) * relative(own.Buy, kind.Buy, all.Buy)
}

// relative returns an element's mean gain as a multiple of the mean of all, shrunk toward that of its kind.
func relative(own, kind, all subtree.Gain) float64 {
	if all.Sum == 0 {
		return 1
	}
	mean := all.Sum / float64(all.Count)
	usual := (kind.Sum + kindPrior*mean) / (float64(kind.Count) + kindPrior)
	return (own.Sum + elementPrior*usual) / (float64(own.Count) + elementPrior) / mean
}
