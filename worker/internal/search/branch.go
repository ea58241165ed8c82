package search

import (
	"math"

	"relaynet/internal/label"
	"relaynet/internal/network"
	"relaynet/internal/subtree"
	"relaynet/internal/tune"
)

var (
	fractional = tune.F("frac", 0.1)
	rule       = tune.F("rule", 0)
	costPow    = tune.F("costpow", 1)
	buyFirst   = tune.F("buyfirst", 0.5)
	prior      = tune.F("prior", 1)
	levelPow   = tune.F("levelpow", 1)
	arcWeight  = tune.F("arcw", 0)
)

// branching records a branch on an element, so that its children can report what it gained.
type branching struct {
	element      network.ElementID
	level, value float64
}

// brancher keeps the branching statistics.
type brancher struct {
	net    *network.Network
	walker *label.Walker
	// known holds the job's statistics and news this slice's own, both by element.
	known, news []subtree.PseudoCost
}

func newBrancher(net *network.Network) brancher {
	return brancher{net, label.NewWalker(net), make([]subtree.PseudoCost, len(net.Costs)), make([]subtree.PseudoCost, len(net.Costs))}
}

func (b *brancher) learn(statistics []subtree.PseudoCost) {
	clear(b.news)
	if statistics == nil {
		return
	}
	clear(b.known)
	for _, p := range statistics {
		b.known[p.Element] = p
	}
}

func (b *brancher) report() []subtree.PseudoCost {
	var statistics []subtree.PseudoCost
	for e, p := range b.news {
		if p.Ban.Count+p.Buy.Count > 0 {
			p.Element = network.ElementID(e)
			statistics = append(statistics, p)
		}
	}
	return statistics
}

func (b *brancher) observe(n *node, open bool, value float64, cutoff network.Cost) {
	from := n.origin
	if from == nil || !open && cutoff == network.Infinite {
		return
	}
	if !open {
		value = float64(cutoff)
	}
	var seen subtree.PseudoCost
	gain := max(value-from.value, 0)
	if n.decisions[len(n.decisions)-1].Kind == subtree.Buy {
		seen.Buy = subtree.Gain{Sum: gain / max(1-from.level, fractional), Count: 1}
	} else {
		seen.Ban = subtree.Gain{Sum: gain / max(from.level, fractional), Count: 1}
	}
	b.known[from.element].Add(seen)
	b.news[from.element].Add(seen)
}

func (s *searcher) score(e network.ElementID, level float64) float64 {
	cost := float64(s.net.Costs[e])
	if rule == 0 {
		return math.Pow(cost, costPow) * math.Pow(level, levelPow) * (1 - level)
	}
	p := &s.brancher.known[e]
	ban := (p.Ban.Sum + prior*cost*0.5) / (float64(p.Ban.Count) + prior)
	buy := (p.Buy.Sum + prior*cost*0.8) / (float64(p.Buy.Count) + prior)
	return math.Sqrt(ban*buy) * level * (1 - level)
}

// branch splits an open node. The bounder must hold its exact bound and paths.
func (s *searcher) branch(n *node) []*node {
	conflict, conflicting := s.conflict()
	if !conflicting {
		if s.offer(label.Design(s.net, s.bounder.Walk)); n.bound >= s.cutoff() {
			return nil
		}
	}
	e, found := s.fractionalElement(n)
	if !found && conflicting {
		avoid := conflict
		avoid.Kind = subtree.Avoid
		return []*node{n.child(avoid, n.domain.Clone(), nil), n.child(conflict, n.domain, nil)}
	}
	if !found {
		e = s.underpaidElement(n)
	}
	origin := &branching{e, n.domain.Level(e), s.bounder.Value()}
	ban := n.child(subtree.Decision{Kind: subtree.Ban, Element: e}, n.domain.Clone(), origin)
	buy := n.child(subtree.Decision{Kind: subtree.Buy, Element: e}, n.domain, origin)
	if origin.level >= buyFirst {
		return []*node{ban, buy}
	}
	return []*node{buy, ban}
}

// conflict finds a node that a group's paths enter by two arcs, and returns the decision to keep one of them.
func (s *searcher) conflict() (subtree.Decision, bool) {
	var walks []*label.Walk
	for g, group := range s.net.Groups {
		walks = walks[:0]
		for _, k := range group {
			walks = append(walks, s.bounder.Walk(k))
		}
		if a, found := s.brancher.walker.Conflict(walks...); found {
			return subtree.Decision{Kind: subtree.EnterBy, Group: network.GroupID(g), Arc: a}, true
		}
	}
	return subtree.Decision{}, false
}

// fractionalElement picks among the clearly fractional relays, or failing that among such arcs.
func (s *searcher) fractionalElement(n *node) (best network.ElementID, found bool) {
	var bestScore float64
	for e := range network.ElementID(len(s.net.Costs)) {
		if found && int(e) == s.net.NodeCount() && arcWeight == 0 {
			break
		}
		if level := n.domain.Level(e); level > fractional && level < 1-fractional {
			score := s.score(e, level)
			if !s.net.IsRelay(e) && arcWeight > 0 {
				score *= arcWeight
			}
			if !found || score > bestScore {
				best, bestScore, found = e, score, true
			}
		}
	}
	return best, found
}

// underpaidElement picks the element whose cost the paths' shares cover least.
func (s *searcher) underpaidElement(*node) network.ElementID { return s.bounder.Underpaid() }
