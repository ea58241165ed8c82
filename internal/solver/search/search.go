// Package search is the tuned branch-and-cut search of one subtree. docs/algorithm.md describes it.
package search

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"relaynet/internal/network"
	"relaynet/internal/solver/heuristic"
	"relaynet/internal/solver/label"
	"relaynet/internal/solver/sharing"
	"relaynet/internal/solver/subtree"
	"relaynet/shared"
)

// workPerEffort converts a task's effort, in milliseconds, to the operations that the parts count.
const workPerEffort = 1_000_000

type searcher struct {
	net        *network.Network
	settings   subtree.Settings
	source     *rand.PCG
	walker     *label.Walker
	bounder    *sharing.Bounder
	heuristics *heuristic.Search
	relaxation relaxation
	separation separation
	statistics statistics

	// The rest belongs to the current task.
	link    subtree.Link
	outcome subtree.Outcome
	// top is the task's own node.
	top *node
}

// maxSize limits commodities × (arcs + nodes). A worker needs about 150 bytes for each, and slots are 32 bits.
const maxSize = 100_000_000

// New returns the tuned search for a network. One that is too large gives a *shared.InputError.
func New(net *network.Network, settings subtree.Settings) (subtree.Searcher, error) {
	if parts := len(net.Arcs) + net.NodeCount(); len(net.Commodities)*parts > maxSize {
		return nil, &shared.InputError{Cause: fmt.Sprintf("%d commodities on %d arcs and nodes are too many: their product "+
			"may be at most %d million; keep fewer commodities", len(net.Commodities), parts, maxSize/1_000_000)}
	}
	return newSearcher(net, settings, maxFlows), nil
}

func newSearcher(net *network.Network, settings subtree.Settings, maxFlows int) *searcher {
	source := rand.NewPCG(0, 0)
	return &searcher{
		net: net, settings: settings, source: source,
		walker:     label.NewWalker(net),
		bounder:    sharing.NewBounder(net),
		heuristics: heuristic.New(net, rand.New(source)),
		relaxation: newRelaxation(net, maxFlows),
		separation: newSeparation(net),
		statistics: newStatistics(net),
	}
}

func (s *searcher) Close() {
	if solver := s.relaxation.solver; solver != nil {
		solver.Close()
	}
}

func (s *searcher) uses(technique subtree.Techniques) bool { return !s.settings.Without.Has(technique) }

// work counts the operations so far. All budgets are in this unit, never in time, so that runs repeat.
func (s *searcher) work() int64 {
	return s.bounder.Work() + s.heuristics.Work() + s.relaxation.work + s.separation.work
}

// Search explores the task's subtree depth first.
func (s *searcher) Search(ctx context.Context, task subtree.Task, link subtree.Link) (subtree.Outcome, error) {
	s.link, s.outcome = link, subtree.Outcome{}
	s.source.Seed(s.settings.Seed, task.Round<<48^uint64(s.work()))
	s.statistics.learn(task.Branching)
	s.separation.learn(task.Cuts)
	if task.Node == nil {
		s.improve(ctx, task.Effort*workPerEffort)
		return s.outcome, nil
	}
	open, err := s.explore(ctx, task)
	if err != nil {
		return subtree.Outcome{}, err
	}
	for _, n := range open {
		if n.bound < s.cutoff() {
			s.outcome.Open = append(s.outcome.Open, n.export())
		}
	}
	s.outcome.Cuts, s.outcome.Branching = slices.Collect(s.separation.news.All()), s.statistics.report()
	return s.outcome, nil
}

// explore is the node loop. It returns the nodes that are open when the slice ends.
func (s *searcher) explore(ctx context.Context, task subtree.Task) ([]*node, error) {
	var err error
	if s.top, err = s.open(task.Node); err != nil {
		return nil, err
	}
	defer func() { s.top = nil }()
	stack, end := []*node{s.top}, s.work()+task.Effort*workPerEffort
	for len(stack) > 0 {
		n := stack[len(stack)-1]
		stack = slices.Delete(stack, len(stack)-1, len(stack))
		if n.bound >= s.cutoff() {
			continue
		}
		children, err := s.process(ctx, n)
		if err != nil {
			return nil, err
		}
		stack = append(stack, children...)
		spent := s.work() >= end || (task.NodeLimit > 0 && s.outcome.Nodes >= task.NodeLimit)
		if spent || ctx.Err() != nil || (len(stack) > 1 && s.link.Hungry()) {
			break
		}
	}
	return stack, nil
}

// process bounds a node and returns what replaces it: nothing, its children, or itself if it is not done yet.
func (s *searcher) process(ctx context.Context, n *node) ([]*node, error) {
	state, err := s.bound(ctx, n)
	if err != nil {
		return nil, err
	}
	if state == unfinished {
		return []*node{n}, nil
	}
	s.outcome.Nodes++
	s.observe(n)
	if state == bounded {
		s.findDesigns(ctx, n)
	}
	if n.bound >= s.cutoff() {
		return nil, nil
	}
	return s.branch(n), nil
}

// cutoff returns the cost that a design has to beat, and notes the design that pruning now relies on.
func (s *searcher) cutoff() network.Cost {
	if best := s.link.Incumbent(); best != nil && (s.outcome.Design == nil || best.Cost < s.outcome.Design.Cost) {
		s.outcome.Design = best
	}
	if s.outcome.Design == nil {
		return network.Infinite
	}
	return s.outcome.Design.Cost
}

func (s *searcher) offer(design *network.Design) {
	if design.Cost < s.cutoff() {
		s.outcome.Design = design
		s.link.Offer(design)
	}
}
