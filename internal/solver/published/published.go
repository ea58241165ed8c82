// Package published searches with the models of the literature, as a yardstick for the tuned path: L-CUT-d and
// L-CUT-s in a plain branch-and-cut, L-MCF and NA in HiGHS's MIP solver. It also gives every model's LP bound.
//
// The branch-and-cut trusts no floating-point answer. It prunes by bounds that are recomputed from the duals, and
// checks designs in whole numbers. It also takes over from the MIP solver where tolerances leave a doubt.
package published

import (
	"context"
	"fmt"
	"slices"

	"relaynet/internal/network"
	"relaynet/internal/solver/highs"
	"relaynet/internal/solver/lp"
	"relaynet/internal/solver/subtree"
	"relaynet/shared"
)

type searcher struct {
	net      *network.Network
	settings subtree.Settings
	solver   lp.Solver
	// totalCost is the cost of buying everything.
	totalCost network.Cost
	// model is built by the first task that needs it, so that an idle worker holds none.
	model *model
}

// New returns a Searcher for any model but lcut, or with RootOnly for any model.
// A model that does not solve the network's routing rule gives a *shared.InputError.
func New(net *network.Network, settings subtree.Settings) (subtree.Searcher, error) {
	if err := checkModel(net, settings); err != nil {
		return nil, err
	}
	solver, err := highs.NewSolver()
	if err != nil {
		return nil, err
	}
	return &searcher{net: net, settings: settings, solver: solver, totalCost: net.TotalCost()}, nil
}

// checkModel refuses a model whose optimum could differ from the routing rule's. The two rules agree while no
// source has several targets.
func checkModel(net *network.Network, settings subtree.Settings) error {
	var solves shared.Routing
	switch name := settings.Model; {
	case name == shared.ModelLCut && settings.RootOnly:
		return nil
	case name == shared.ModelLCutDynamic || name == shared.ModelLCutStatic:
		solves = shared.RoutingTree
	case isCompact(name):
		solves = shared.RoutingSimple
	default:
		return &shared.InputError{Field: "model", Cause: fmt.Sprintf("%q is not a published model", name)}
	}
	sources := make(map[network.NodeID]bool)
	for _, pair := range net.Commodities {
		if sources[pair.Source] && net.Routing != solves {
			return &shared.InputError{Field: "model", Cause: fmt.Sprintf(
				"%s solves %s routing, which differs from %s routing here: the source %q has several targets",
				settings.Model, solves, net.Routing, net.Instance.Nodes[pair.Source].ID)}
		}
		sources[pair.Source] = true
	}
	return nil
}

func (s *searcher) Close() { s.solver.Close() }

func (s *searcher) Search(ctx context.Context, task subtree.Task, link subtree.Link) (subtree.Outcome, error) {
	if task.Node == nil {
		return subtree.Outcome{}, nil // the published models have no search for designs alone
	}
	run := &slice{searcher: s, task: task, link: link, open: []subtree.Node{*task.Node}}
	err := run.search(ctx)
	run.outcome.Open = slices.DeleteFunc(run.open, func(node subtree.Node) bool { return run.prunes(node.Bound) })
	run.outcome.Design = link.Incumbent()
	return run.outcome, err
}

// slice is the work on one task.
type slice struct {
	*searcher
	task    subtree.Task
	link    subtree.Link
	open    []subtree.Node // a stack, with the node in hand on top
	outcome subtree.Outcome
	work    int64 // in nanoseconds of a typical core
}

func (s *slice) search(ctx context.Context) error {
	if s.atRoot() {
		design, infeasible := construct(ctx, s.net)
		if s.offer(design); infeasible {
			s.open = nil
		}
	}
	if len(s.open) == 0 || ctx.Err() != nil {
		return nil
	}
	if err := s.prepareModel(); err != nil {
		return err
	}
	switch {
	case s.settings.RootOnly:
		_, err := s.relax(ctx, newRegion(s.net, s.task.Node.Decisions))
		return err
	case isCompact(s.settings.Model) && s.atRoot():
		if stopped, err := s.solveMIP(ctx); stopped || err != nil {
			return err
		}
	}
	return s.branchAndCut(ctx)
}

func (s *slice) prepareModel() error {
	if s.model == nil {
		ceiling := s.cutoff()
		if s.settings.RootOnly {
			ceiling = network.Infinite // the plain LP has every cost as it is
		}
		built, err := buildModel(s.net, s.settings.Model, s.solver, ceiling)
		if err != nil {
			return err
		}
		s.model = built
	}
	if s.model.separator != nil {
		s.model.separator.learn(s.task.Cuts)
	}
	return nil
}

func (s *slice) inHand() *subtree.Node { return &s.open[len(s.open)-1] }

func (s *slice) atRoot() bool { return len(s.inHand().Decisions) == 0 }

func (s *slice) cutoff() network.Cost {
	if incumbent := s.link.Incumbent(); incumbent != nil {
		return incumbent.Cost
	}
	return network.Infinite
}

func (s *slice) prunes(bound network.Cost) bool { return bound >= s.cutoff() }

func (s *slice) offer(design *network.Design) {
	if design != nil && design.Cost < s.cutoff() {
		s.link.Offer(design)
	}
}
