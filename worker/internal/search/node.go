package search

import (
	"context"
	"slices"

	"relaynet/internal/network"
	"relaynet/internal/sharing"
	"relaynet/internal/subtree"
	"relaynet/internal/tune"
)

var (
	roundSteps  = int(tune.F("steps", 15))
	rootRebal   = int(tune.F("rebal", 10))
	rebalPart   = float32(tune.F("rebalpart", 1))
	minRounds   = int(tune.F("minrounds", 8))
	maxRounds   = int(tune.F("maxrounds", 30))
	patience    = tune.F("patience", 10)
	rootRounds  = int(tune.F("rootrounds", 200))
	rootPat     = tune.F("rootpat", 200)
	reduceEvery = int(tune.F("reduceevery", 8))
	balance = int(tune.F("balance", 0))
	rebalEach = float32(tune.F("rebaleach", 0))
	window0 = int(tune.F("window", 3))
	verbose     = tune.F("v", 0)
)

// node is an open node whose domain is in memory.
type node struct {
	decisions []subtree.Decision
	bound     network.Cost
	// domain has the decisions applied.
	domain *sharing.Domain
	// fresh is set until the domain's shares have been worked on.
	fresh bool
	// origin is how the parent branched, if that happened in this slice.
	origin *prospect
}

func (s *searcher) open(from *subtree.Node) (*node, error) {
	if err := from.Validate(s.net); err != nil {
		return nil, err
	}
	n := &node{decisions: from.Decisions, bound: from.Bound, fresh: len(from.Warm) == 0}
	if n.fresh {
		n.domain = sharing.NewDomain(s.net)
	} else {
		var err error
		if n.domain, err = sharing.DecodeDomain(s.net, from.Warm); err != nil {
			return nil, err
		}
	}
	n.domain.Apply(n.decisions...)
	return n, nil
}

func (n *node) export() subtree.Node {
	return subtree.Node{Decisions: n.decisions, Bound: n.bound, Warm: n.domain.Encode()}
}

func (n *node) isRoot() bool { return len(n.decisions) == 0 }

// child takes over the given copy of n's domain.
func (n *node) child(decision subtree.Decision, domain *sharing.Domain, origin *prospect) *node {
	domain.Apply(decision)
	return &node{decisions: append(slices.Clip(n.decisions), decision), bound: n.bound, domain: domain, origin: origin}
}

// process bounds a node and returns what replaces it, with the node to search next at the end.
func (s *searcher) process(ctx context.Context, n *node) ([]*node, error) {
	open := s.shareCosts(ctx, n)
	if open && ctx.Err() != nil {
		return []*node{n}, nil
	}
	s.outcome.Nodes++
	if n.origin != nil && open {
		s.statistics.observe(n.origin, n.decisions[len(n.decisions)-1].Kind, s.bounder.Value(), false)
	} else if n.origin != nil && s.cutoff() != network.Infinite {
		s.statistics.observe(n.origin, n.decisions[len(n.decisions)-1].Kind, float64(s.cutoff()), true)
	}
	if open {
		s.findDesigns(ctx, n)
		open = n.bound < s.cutoff()
	}
	if verbose > 0 {
		println(len(n.decisions), int(s.bounder.Value()*10), s.cutoff(), n.domain.Size(), s.work()/1e6, s.primal.search.Work()/1e6, open)
	}
	if !open {
		return nil, nil
	}
	return s.branch(n), nil
}

// evaluate raises the node's bound to that of its shares, and reports whether the node stays open.
func (s *searcher) evaluate(n *node) bool {
	cutoff := s.cutoff()
	n.bound = max(n.bound, s.bounder.Evaluate(cutoff))
	if n.isRoot() {
		if n.bound < cutoff {
			s.outcome.RootBound = float64(n.bound)
		} else if cutoff != network.Infinite {
			s.outcome.RootBound = float64(cutoff)
		}
	}
	if len(s.stack) == 0 && n.bound < cutoff {
		s.link.Raise(n.bound)
	}
	return n.bound < cutoff
}

// shareCosts improves the node's shares and shrinks its domain while that pays. It reports whether the node
// stays open, in which case the bounder holds its exact bound and paths.
func (s *searcher) shareCosts(ctx context.Context, n *node) bool {
	s.bounder.Load(n.domain)
	if !s.evaluate(n) {
		return false
	}
	if n.fresh {
		s.findDesigns(ctx, n)
		for range rootRebal {
			s.bounder.Rebalance(rebalPart)
			if !s.evaluate(n) {
				return false
			}
		}
	}
	most, wait := maxRounds, patience
	if n.isRoot() {
		most, wait = rootRounds, rootPat
	}
	history := []float64{s.bounder.Value()}
	for round := 1; ctx.Err() == nil; round++ {
		for range balance {
			s.bounder.Balance()
			if !s.evaluate(n) {
				return false
			}
		}
		if rebalEach > 0 {
			s.bounder.Rebalance(rebalEach)
			if !s.evaluate(n) {
				return false
			}
		}
		s.bounder.Ascend(roundSteps, s.cutoff())
		if !s.evaluate(n) {
			return false
		}
		value := s.bounder.Value()
		history = append(history, max(value, history[round-1]))
		window := min(window0, minRounds)
		if n.isRoot() {
			window = 8
		}
		last := round >= most || round >= max(window, minRounds) && (history[round]-history[round-window])/float64(window)*wait < float64(s.cutoff()-1)-value
		if verbose > 1 {
			println("   ", round, int(value*100), s.cutoff(), int(s.bounder.Relaxed()), s.work()/1e6, s.bounder.Stride())
		}
		if n.isRoot() && round%reduceEvery == 0 {
			s.findDesigns(ctx, n)
			if !s.evaluate(n) {
				return false
			}
		}
		if (last || round%reduceEvery == 0) && s.uses(subtree.Reductions) {
			s.bounder.Reduce(s.cutoff())
			if !s.evaluate(n) {
				return false
			}
		}
		if last {
			break
		}
	}
	return true
}
