package search

import (
	"slices"

	"relaynet/cuts"
	"relaynet/internal/network"
	"relaynet/internal/subtree"
)

const (
	// A round adds at most so many covers, or so many {0, ½}-cuts.
	coversPerRound, halvesPerRound = 200, 5
	// A cover up to this value is tight enough to go into a {0, ½}-cut.
	nearlyTight = 1.3
	poolSize    = 2000
	// idleSolves is for how many solves in a row a cut may be slack before it leaves the LP.
	idleSolves = 5
	// minViolation is by how much a pooled cut must be violated to return to the LP.
	minViolation = 1e-4
)

// separation holds the separators, and the cuts that this worker has found or been given.
type separation struct {
	original *cuts.OriginalGraph
	rings    *cuts.RelayRing
	// own holds the cuts that have been in this worker's LP. foreign holds those of the others that have not.
	own     *cuts.Pool
	foreign []subtree.Cut
	// news holds the cuts that entered the LP in this slice.
	news *cuts.Pool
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

// separate adds cuts that the LP's solution violates, and reports whether there were any.
func (s *searcher) separate() bool {
	return s.uses(subtree.Cuts) && ((!s.relaxation.cutsOnly && s.separateCovers()) || s.separateHalves())
}

// separateCovers tries the pools, then connectivity cuts and relay rings. A flow implies those of its commodity.
func (s *searcher) separateCovers() bool {
	r := &s.relaxation
	return s.uses(subtree.Cuts) && (s.recall() ||
		(len(r.flows) < len(s.net.Commodities) && s.addCuts(s.covers(r.values), coversPerRound)))
}

// separateHalves looks for {0, ½}-cuts among the covers that are nearly tight, which the separators find as
// violated by a shrunk solution.
func (s *searcher) separateHalves() bool {
	r, p := &s.relaxation, &s.separation
	shrunk := make([]float64, len(r.values))
	for e, value := range r.values {
		if shrunk[e] = value / nearlyTight; value > 1-minViolation {
			shrunk[e] = 1 // a cover through such an element is of no use
		}
	}
	covers := s.covers(shrunk)
	for cut := range p.own.All() {
		if cut.AtLeast == 1 {
			covers = append(covers, cut)
		}
	}
	r.work += 3000 * int64(len(covers))
	return s.addCuts(cuts.ZeroHalf(covers, r.values), halvesPerRound)
}

// covers separates the cuts that say that at least one of their elements is bought.
func (s *searcher) covers(values []float64) []subtree.Cut {
	found := s.separation.original.Separate(values)
	if s.net.Limit > 0 {
		found = append(found, s.separation.rings.Separate(values)...)
	}
	s.relaxation.work += int64(len(s.net.Commodities))*int64(5000+40*s.net.NodeCount()) + int64(len(found)*3*len(s.net.Arcs))
	return found
}

// recall adds violated cuts from the pools.
func (s *searcher) recall() (added bool) {
	r, p := &s.relaxation, &s.separation
	violated := func(cut subtree.Cut) bool {
		r.work += int64(len(cut.Terms))
		return cuts.Activity(cut, r.values) < float64(cut.AtLeast)-minViolation
	}
	for cut := range p.own.All() {
		added = violated(cut) && s.addCut(cut) || added
	}
	p.foreign = slices.DeleteFunc(p.foreign, func(cut subtree.Cut) bool {
		if !violated(cut) {
			return false
		}
		// The job's cuts include those that came from here.
		if isForeign := p.own.Add(cut); isForeign && s.addCut(cut) {
			added = true
			s.outcome.CutsImported++
		}
		return true
	})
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
