// Package search is the tuned branch-and-cut search of one subtree. docs/algorithm.md describes it.
package search

import (
	"context"
	"math/rand/v2"
	"slices"

	"relaynet/internal/heuristic"
	"relaynet/internal/highs"
	"relaynet/internal/label"
	"relaynet/internal/network"
	"relaynet/internal/sharing"
	"relaynet/internal/subtree"
)

// workPerEffort converts a task's effort, in milliseconds, to the operations that the parts count.
const workPerEffort = 1_000_000

type searcher struct {
	net      *network.Network
	settings subtree.Settings
	source   *rand.PCG
	bounder  *sharing.Bounder
	relaxation relaxation
	separation separation
	primal   primal
	statistics statistics
	walker *label.Walker

	// The rest belongs to the current task.
	link    subtree.Link
	outcome subtree.Outcome
	stack   []*node
	// workEnd is the value of work at which the slice is over.
	workEnd int64
}

// New returns the tuned search for a network.
func New(net *network.Network, settings subtree.Settings) (subtree.Searcher, error) {
	s := &searcher{net: net, settings: settings, source: rand.NewPCG(0, 0), bounder: sharing.NewBounder(net)}
	solver, err := highs.NewSolver()
	if err != nil {
		return nil, err
	}
	s.relaxation, s.separation = newRelaxation(net, solver, maxFlows), newSeparation(net)
	s.primal.search = heuristic.New(net, rand.New(s.source))
	s.statistics, s.walker = newStatistics(net), label.NewWalker(net)
	return s, nil
}

func (s *searcher) Close() { s.relaxation.solver.Close() }

// Work is for experiments.
func (s *searcher) Work() int64 { return s.work() }

func (s *searcher) uses(technique subtree.Techniques) bool { return !s.settings.Without.Has(technique) }

func (s *searcher) work() int64 { return s.bounder.Work() + s.primal.search.Work() + s.relaxation.work }

// Search explores the task's subtree depth first.
func (s *searcher) Search(ctx context.Context, task subtree.Task, link subtree.Link) (subtree.Outcome, error) {
	s.link, s.outcome, s.stack = link, subtree.Outcome{}, s.stack[:0]
	s.workEnd = s.work() + task.Effort*workPerEffort
	s.source.Seed(s.settings.Seed, task.Round^uint64(s.work()))
	if task.Node == nil {
		s.improve(ctx)
		return s.outcome, nil
	}
	s.statistics.learn(task.Branching)
	s.separation.learn(task.Cuts)
	top, err := s.open(task.Node)
	if err != nil {
		return subtree.Outcome{}, err
	}
	for s.stack = append(s.stack, top); len(s.stack) > 0; {
		n := s.stack[len(s.stack)-1]
		s.stack = s.stack[:len(s.stack)-1]
		if n.bound >= s.cutoff() {
			continue
		}
		children, err := s.process(ctx, n)
		if err != nil {
			return subtree.Outcome{}, err
		}
		s.stack = append(s.stack, children...)
		if ctx.Err() != nil || s.work() >= s.workEnd || s.outcome.Nodes == task.NodeLimit && task.NodeLimit > 0 ||
			len(s.stack) > 1 && link.Hungry() {
			break
		}
	}
	for _, n := range s.stack {
		if n.bound < s.cutoff() {
			s.outcome.Open = append(s.outcome.Open, n.export())
		}
	}
	s.outcome.Cuts = slices.Collect(s.separation.news.All())
	s.outcome.Branching = s.statistics.report()
	return s.outcome, nil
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
