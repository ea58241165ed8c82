package coordinator

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"relaynet/internal/check"
	"relaynet/internal/cluster/protocol"
	"relaynet/internal/network"
	"relaynet/internal/solver/subtree"
	"relaynet/shared"
)

// examiner holds designs against the checker, which shares no code with the search.
type examiner struct {
	net     *network.Network
	checker *check.Checker
	// turn keeps a design that comes by a heartbeat and by a report from being checked twice.
	turn sync.Mutex
}

func newExaminer(net *network.Network) *examiner {
	return &examiner{net: net, checker: check.New(net.Instance)}
}

func (e *examiner) verify(design *network.Design) error {
	e.turn.Lock()
	defer e.turn.Unlock()
	return e.verifyInTurn(design)
}

func (e *examiner) verifyInTurn(design *network.Design) error {
	result := shared.Result{Status: shared.StatusFeasible, Routing: e.net.Routing}
	err := e.net.Describe(design, &result)
	if err == nil {
		result.Bound = *result.Objective
		err = e.checker.Design(&result, e.net.Routing)
	}
	if err != nil {
		return fmt.Errorf("the design is invalid: %w", err)
	}
	return nil
}

// vet verifies and adopts a design that would replace the incumbent. Others need no check, as adopt ignores them and
// the cutoff only falls. It is called without the lock.
func (r *run) vet(design *network.Design) error {
	improves := func() (does bool) {
		r.locked(func() { does = design.Beats(r.state.Incumbent) })
		return does
	}
	if !improves() {
		return nil
	}
	r.examiner.turn.Lock()
	defer r.examiner.turn.Unlock()
	if !improves() {
		return nil
	}
	err := r.examiner.verifyInTurn(design)
	if err == nil {
		_ = r.whileOpen(func() { r.adopt(design) }) // the caller finds out if the run is over
	}
	return err
}

// vetReport checks all of a report that can be checked without repeating the search.
func (r *run) vetReport(report *protocol.Report) error {
	outcome := &report.Outcome
	if min(outcome.Nodes, outcome.LPSolves, outcome.CutsImported) < 0 || math.IsNaN(outcome.RootBound) {
		return errors.New("the outcome has an impossible count or root bound")
	}
	for i := range outcome.Open {
		if err := outcome.Open[i].Validate(r.Network); err != nil {
			return err
		}
	}
	if err := validateKnowledge(r.Network, report.Cuts, report.Branching); err != nil {
		return err
	}
	return r.vet(outcome.Design)
}

// adopt makes a vetted design the incumbent if it is cheaper. Nodes in tasks are left to their outcomes,
// so that the counts of a run do not depend on which of two messages came first.
func (r *run) adopt(design *network.Design) {
	if !design.Beats(r.state.Incumbent) {
		return
	}
	r.state.Incumbent = design
	for _, node := range r.tree.prune(design.Cost) {
		r.store.Delete(node.id)
	}
	r.recordSample()
	r.broadcast()
}

// receive takes a vetted report. The first complete outcome of a task counts, whoever sends it; a repeated or
// late one finds no task.
func (r *run) receive(report *protocol.Report) {
	r.welcomeBack(report.Hold.Worker)
	t := r.tasks[report.Hold.Task]
	fromHolder := t != nil && t.holder == report.Hold
	if report.Failure != "" {
		if fromHolder && report.Unfit {
			r.fail(&shared.InputError{Cause: report.Failure})
		} else if fromHolder {
			r.retry(t, report.Failure)
		}
		return
	}
	// The design comes first, because the outcome's pruning relies on it.
	r.adopt(report.Outcome.Design)
	// A slice that was recalled because its task has a new holder must not end that holder's work.
	if t != nil && (fromHolder || !t.held() || !report.Recalled) {
		r.apply(t, report)
	}
}

// apply swaps a task for the nodes that it left open. The next commit stores all of that or none.
func (r *run) apply(t *task, report *protocol.Report) {
	outcome := &report.Outcome
	delete(r.tasks, t.ticket.Task)
	if t.isSubtree() {
		r.store.Delete(t.node.id)
		for _, node := range outcome.Open {
			// A subtree holds no design that the tree around it does not.
			if node.Bound = max(node.Bound, t.node.bound); node.Bound < r.cutoff() {
				r.addNode(&node)
			}
		}
		if t.node.depth == 0 && outcome.Base != nil {
			r.knowledge.base = outcome.Base
		}
		r.shedWarmStarts()
		r.rootDone = r.rootDone || !report.Recalled
	}
	r.state.RootBound = max(r.state.RootBound, min(outcome.RootBound, float64(r.ceiling)))
	r.state.Tasks++
	r.state.Nodes += outcome.Nodes
	r.state.LPSolves += outcome.LPSolves
	r.state.CutsImported += outcome.CutsImported
	r.state.CutsShared += r.knowledge.learn(report, r.threads())
	r.Logger.Debug("task done", "task", t.ticket.Task, "worker", report.Hold.Worker, "thread", report.Hold.Thread,
		"nodes", outcome.Nodes, "open", len(outcome.Open))
}

func (r *run) addNode(node *subtree.Node) {
	id := r.state.NextNode
	r.state.NextNode++
	r.store.Put(id, node)
	r.tree.push(summarize(id, node))
}

// shedWarmStarts keeps the warm starts within their part of the tree's budget. Those go first that are needed last.
func (r *run) shedWarmStarts() {
	for open := r.tree.coolable(); open != nil; open = r.tree.coolable() {
		node, err := r.store.Node(open.id)
		if err != nil {
			r.fail(fmt.Errorf("%w: %w", ErrStorage, err))
			return
		}
		r.tree.remove(open)
		r.store.Delete(open.id)
		r.addNode(&subtree.Node{Decisions: node.Decisions, Bound: node.Bound})
	}
}
