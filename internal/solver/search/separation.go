package search

import (
	"cmp"
	"iter"
	"slices"

	"relaynet/cuts"
	"relaynet/internal/network"
	"relaynet/internal/solver/subtree"
)

const (
	// A round adds at most so many covers or {0, ½}-cuts to the LP, or so many cuts to cost sharing.
	coversPerRound, halvesPerRound, leviesPerRound = 200, 5, 3
	// A cover up to this value is tight enough to go into a {0, ½}-cut.
	nearlyTight = 1.6
	// clearViolation is above the noise in the volume algorithm's levels.
	clearViolation = 0.15
	poolSize       = 2000
	// idleSolves is for how many solves in a row a cut may be slack before it leaves the LP.
	idleSolves = 5
	// minViolation is by how much a pooled cut must be violated to return to the LP.
	minViolation = 1e-4
)

// separation holds the separators, and the cuts that this worker has found or been given.
type separation struct {
	original *cuts.OriginalGraph
	rings    *cuts.RelayRing
	// own holds the cuts that this worker has found, or used. foreign holds the job's other cuts.
	own     *cuts.Pool
	foreign []subtree.Cut
	// news holds the cuts that this slice has used.
	news *cuts.Pool
	// work counts the operations of the separators.
	work int64
}

func newSeparation(net *network.Network) separation {
	return separation{original: cuts.NewOriginalGraph(net), rings: cuts.NewRelayRing(net), own: cuts.NewPool(poolSize)}
}

// learn starts a slice, with the job's cuts.
func (p *separation) learn(job []subtree.Cut) {
	p.news = cuts.NewPool(poolSize / 8)
	p.foreign = append(p.foreign, job...)
	p.foreign = slices.Delete(p.foreign, 0, max(len(p.foreign)-poolSize, 0))
}

// separateCovers adds cuts that the LP's solution violates, and reports whether there were any. It tries the pools,
// then connectivity cuts and relay rings. A flow implies those of its commodity.
func (s *searcher) separateCovers() bool {
	r := &s.relaxation
	return s.uses(subtree.Cuts) && (s.recall() ||
		(len(r.flows) < len(s.net.Commodities) && s.addCuts(s.covers(r.values), coversPerRound)))
}

// separateHalves adds {0, ½}-cuts to the LP.
func (s *searcher) separateHalves() bool {
	return s.uses(subtree.Cuts) && s.addCuts(s.halves(s.relaxation.values, s.covers), halvesPerRound)
}

// halves looks for {0, ½}-cuts among the covers that are nearly tight, which a separator finds as violated by
// shrunk values.
func (s *searcher) halves(values []float64, separate func([]float64) []subtree.Cut) []subtree.Cut {
	shrunk := make([]float64, len(values))
	for e, value := range values {
		if shrunk[e] = value / nearlyTight; value > 1-minViolation {
			shrunk[e] = 1 // a cover through such an element is of no use
		}
	}
	covers := separate(shrunk)
	if s.relaxation.cutsOnly {
		for cut := range s.separation.own.All() {
			if cut.AtLeast == 1 {
				covers = append(covers, cut)
			}
		}
	}
	s.separation.work += 3000 * int64(len(covers))
	return cuts.ZeroHalf(covers, values)
}

// cutShares gives the node's cost sharing a few {0, ½}-cuts on relay rings that its levels clearly violate,
// from the pools or new ones. Evaluate must come next.
func (s *searcher) cutShares(n *node) {
	if !s.uses(subtree.Cuts) || !s.uses(subtree.CostSharing) || s.net.Limit == 0 || s.relaxation.cutsOnly {
		return
	}
	p, levels := &s.separation, make([]float64, s.net.NodeCount())
	for e := range levels {
		if level := n.domain.Level(network.ElementID(e)); level > fractional {
			levels[e] = level
		}
	}
	type candidate struct {
		cut       subtree.Cut
		violation float64
		foreign   bool
	}
	var candidates []candidate
	consider := func(found iter.Seq[subtree.Cut], foreign bool) {
		for cut := range found {
			if p.work += int64(len(cut.Terms)); !cut.IsOnRelays(s.net) {
				continue
			}
			if violation := float64(cut.AtLeast) - cuts.Activity(cut, levels); violation > clearViolation {
				candidates = append(candidates, candidate{cut, violation, foreign})
			}
		}
	}
	consider(p.own.All(), false)
	consider(slices.Values(p.foreign), true)
	consider(slices.Values(s.halves(levels, s.rings)), false)
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(b.violation, a.violation) })
	n.domain.DropCuts()
	added := 0
	for _, c := range candidates {
		if added < leviesPerRound && n.domain.AddCut(c.cut, c.violation) {
			if added++; p.own.Add(c.cut) && c.foreign {
				s.outcome.CutsImported++
			}
			p.news.Add(c.cut)
		}
	}
}

func (s *searcher) rings(values []float64) []subtree.Cut {
	if s.net.Limit == 0 {
		return nil
	}
	found := s.separation.rings.Separate(values)
	s.separation.work += int64(len(s.net.Commodities))*10_000 + int64(len(found)*20*s.net.NodeCount())
	return found
}

// covers separates the cuts that say that at least one of their elements is bought.
func (s *searcher) covers(values []float64) []subtree.Cut {
	found := s.separation.original.Separate(values)
	s.separation.work += int64(len(s.net.Commodities))*int64(40*s.net.NodeCount()) + int64(len(found)*3*len(s.net.Arcs))
	return append(found, s.rings(values)...)
}

// recall adds violated cuts from the pools.
func (s *searcher) recall() (added bool) {
	r, p := &s.relaxation, &s.separation
	violated := func(cut subtree.Cut) bool {
		p.work += int64(len(cut.Terms))
		return cuts.Activity(cut, r.values) < float64(cut.AtLeast)-minViolation
	}
	for cut := range p.own.All() {
		added = violated(cut) && s.addCut(cut) || added
	}
	p.foreign = slices.DeleteFunc(p.foreign, func(cut subtree.Cut) bool {
		if !violated(cut) {
			return false
		}
		added = s.adopt(cut) || added
		return true
	})
	return added
}

// adopt adds a cut to the LP that may have come from another worker.
func (s *searcher) adopt(cut subtree.Cut) bool {
	isForeign := s.separation.own.Add(cut)
	added := s.addCut(cut)
	if added && isForeign {
		s.outcome.CutsImported++
	}
	return added
}

func (s *searcher) addCuts(found []subtree.Cut, most int) bool {
	added := 0
	for _, cut := range found {
		if added < most && s.addCut(cut) {
			added++
		}
	}
	return added > 0
}

func (s *searcher) addCut(cut subtree.Cut) bool {
	if !s.relaxation.model.AddCut(cut) {
		return false
	}
	s.separation.own.Add(cut)
	s.separation.news.Add(cut)
	return true
}
