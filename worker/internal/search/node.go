package search

import (
	"context"
	"math"
	"slices"

	"relaynet/internal/network"
	"relaynet/internal/sharing"
	"relaynet/internal/subtree"
	"relaynet/internal/tune"
)

var (
	roundSteps = int(tune.F("steps", 10))
	rootRebal  = int(tune.F("rebal", 6))
	rebalPart  = float32(tune.F("rebalpart", 1))
	minRounds  = int(tune.F("minrounds", 3))
	buyRounds  = int(tune.F("buyrounds", 3))
	maxRounds  = int(tune.F("maxrounds", 30))
	patience   = tune.F("patience", 6)
	rootRounds = int(tune.F("rootrounds", 200))
	rootPat    = tune.F("rootpat", 50)
	rootWindow = int(tune.F("rootwindow", 8))
	rootEvery  = int(tune.F("rootevery", 6))
	evalEvery  = int(tune.F("evalevery", 4))
	balance    = int(tune.F("balance", 0))
	window0    = int(tune.F("window", 2))
	care = tune.F("care", 0)
	carePow = tune.F("carepow", 2)
	narrowing  = tune.F("narrow", 0.8)
	verbose    = tune.F("v", 0)
	rootStep   = tune.F("rootstep", 0.2)
	rootAlpha  = tune.F("rootalpha", 0.1)
	banStep    = tune.F("banstep", 0.08)
	banAlpha   = tune.F("banalpha", 0.08)
	buyStep    = tune.F("buystep", 0.05)
	buyAlpha   = tune.F("buyalpha", 0.08)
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
	levels []float64
	reducedAt float64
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
	return &node{decisions: append(slices.Clip(n.decisions), decision), bound: n.bound, domain: domain, origin: origin, reducedAt: n.reducedAt}
}

// process bounds a node and returns what replaces it, with the node to search next at the end.
func (s *searcher) process(ctx context.Context, n *node) ([]*node, error) {
	open, err := s.bound(ctx, n)
	if err != nil {
		return nil, err
	}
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
	return s.raise(n, s.bounder.Evaluate(s.cutoff()))
}

func (s *searcher) raise(n *node, bound network.Cost) bool {
	cutoff := s.cutoff()
	n.bound = max(n.bound, bound)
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

func (s *searcher) bound(ctx context.Context, n *node) (open bool, err error) {
	start, r := s.work(), &s.relaxation
	s.bounder.Load(n.domain)
	if !s.evaluate(n) {
		return false, nil
	}
	if n.fresh {
		s.findDesigns(ctx, n)
	}
	if r.cutsOnly && s.uses(subtree.LP) {
		open, solved, err := s.solveLP(ctx, n, 5e9)
		if solved {
			n.levels = r.values
		}
		if !open || solved || err != nil {
			return open, err
		}
	}
	if !s.shareCosts(ctx, n) {
		return false, nil
	}
	before := s.bounder.Value()
	gap := float64(s.cutoff()-1) - before
	if r.cutsOnly || !s.uses(subtree.LP) || gap > lpGap*before || n.domain.Size() > lpSize*len(s.net.Commodities) || float64(r.work-r.earned) > lpPart*float64(s.bounder.Work()) {
		return true, nil
	}
	spent, w0, l0, b0 := s.work()-start, s.work(), s.outcome.LPSolves, n.bound
	open, solved, err := s.solveLP(ctx, n, int64(lpNode*float64(max(spent, 1e6))))
	if !open {
		r.earned += int64(lpReward * float64(spent))
	}
	if verbose < 0 {
		println("LP depth", len(n.decisions), "gap", int(gap*10), "size", n.domain.Size(), "gain", n.bound-b0, open, solved, "solves", s.outcome.LPSolves-l0, "work", (s.work()-w0)/1e5, "node", spent/1e5, "cuts", s.separation.news.Len())
	}
	return open, err
}

func (n *node) level(e network.ElementID) float64 {
	if n.levels != nil {
		return min(n.levels[e], 1)
	}
	return n.domain.Level(e)
}

// shareCosts improves the node's shares and shrinks its domain while that pays. It reports whether the node
// stays open, in which case the bounder holds its exact bound and paths.
func (s *searcher) shareCosts(ctx context.Context, n *node) bool {
	if n.fresh {
		for range rootRebal {
			if s.bounder.Rebalance(rebalPart); !s.evaluate(n) {
				return false
			}
		}
		for range balance {
			s.bounder.Balance()
			if !s.evaluate(n) {
				return false
			}
			s.bounder.Ascend(5, s.cutoff())
			if !s.evaluate(n) {
				return false
			}
		}
	}
	least, most, wait, window := minRounds, maxRounds, patience, window0
	if n.isRoot() {
		least, most, wait, window = rootWindow, rootRounds, rootPat, rootWindow
		s.bounder.Pace(rootStep, rootAlpha)
	} else if n.decisions[len(n.decisions)-1].Kind == subtree.Buy {
		least = buyRounds
		s.bounder.Pace(buyStep, buyAlpha)
	} else {
		s.bounder.Pace(banStep, banAlpha)
	}
	if s.cutoff() != network.Infinite && !n.isRoot() {
		x := min((float64(s.cutoff())/s.bounder.Value()-1)*float64(min(len(s.net.Commodities), 20)), 3)
		least += int(care * math.Pow(x, carePow))
		most = max(most, least)
	}
	history := []float64{s.bounder.Value()}
	for round := 1; ctx.Err() == nil && round <= most; round++ {
		if (s.bounder.Ascend(roundSteps, s.cutoff()) || round%evalEvery == 0) && !s.evaluate(n) {
			return false
		}
		value := s.bounder.Value()
		history = append(history, max(value, history[round-1]))
		if verbose > 1 {
			println("   ", round, int(value*100), s.cutoff(), int(s.bounder.Relaxed()), s.work()/1e6, s.bounder.Stride())
		}
		if w := min(window, round); round >= least && (history[round]-history[round-w])/float64(w)*wait < min(float64(s.cutoff()-1)-value, 0.2*value) {
			break
		}
		if n.isRoot() && round%rootEvery == 0 {
			if !s.evaluate(n) {
				return false
			}
			s.findDesigns(ctx, n)
			if !s.evaluate(n) || !s.reduce(n) {
				return false
			}
		}
	}
	return s.evaluate(n) && s.reduce(n)
}

// reduce shrinks the node's domain if the gap has narrowed enough since that was last done.
func (s *searcher) reduce(n *node) bool {
	gap := float64(s.cutoff()) - s.bounder.Value()
	if !s.uses(subtree.Reductions) || n.reducedAt > 0 && gap > narrowing*n.reducedAt {
		return true
	}
	n.reducedAt = gap
	s.bounder.Reduce(s.cutoff())
	return s.evaluate(n)
}
