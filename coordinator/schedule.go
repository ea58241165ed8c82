package coordinator

import (
	"fmt"
	"math"

	"github.com/google/uuid"

	"relaynet/internal/cluster/protocol"
	"relaynet/internal/network"
	"relaynet/internal/solver/subtree"
	"relaynet/shared"
)

const (
	// threadsPerSpare sets how many tasks wait in the queue beyond one for each thread. A fleet then never
	// waits for the coordinator, while a lone worker sees each outcome applied before its next task is chosen.
	threadsPerSpare = 8
	// maxDesigners bounds the design-only tasks at one time.
	maxDesigners = 16
	// A design-only task starts with a small effort, since most jobs are short, and each round gets more.
	firstDesignEffort = 20
	designGrowth      = 1.3
	// firstShare is the part of a full slice that the first slices get. It grows as the threads finish tasks.
	firstShare = 6
	// A slice's horizon lies this part of the gap above its node's bound, and at least this part of the cutoff.
	// There is none once the tree has this part of its budget.
	horizonPart, leastHorizon, horizonBudget = 0.15, 0.005, 1.0 / 64
)

// task is a ticket from its publication until its outcome. It keeps its id when it changes hands.
type task struct {
	ticket protocol.Ticket
	// node is nil for a design-only task.
	node *openNode
	warm []byte
	// bound starts as the node's, and rises with heartbeats.
	bound network.Cost

	// holder is the thread with the lease, and the zero Hold while the task is queued.
	holder protocol.Hold
	// lapsed is the last holder whose lease ran out.
	lapsed protocol.Hold
	// silence counts the beats since the holder's last word, or since the ticket was published.
	silence  int
	recalled bool
	// lostBy holds the workers whose lease on it ran out, and whether each is still missing. passedOver counts the
	// beats for which it has waited for another.
	lostBy     map[string]bool
	passedOver int
	failures   int
	failedOn   map[string]bool
}

func (t *task) held() bool       { return t.holder != protocol.Hold{} }
func (t *task) isSubtree() bool  { return t.node != nil }
func (t *task) isDesigner() bool { return t.node == nil && !t.recalled }

func (r *run) countTasks(matches func(*task) bool) (count int) {
	for _, t := range r.tasks {
		if matches(t) {
			count++
		}
	}
	return count
}

func (r *run) anyTask(matches func(*task) bool) bool { return r.countTasks(matches) > 0 }

func (r *run) openNodes() int { return r.tree.len() + r.countTasks((*task).isSubtree) }

// threads returns the size of the fleet.
func (r *run) threads() (count int) {
	for _, w := range r.workers {
		count += w.threads
	}
	return count
}

func (r *run) hungry() bool { return r.idle > 0 }

// schedule keeps about one task in flight for each thread, so that the order of the search is decided here
// and not by the queue.
func (r *run) schedule() {
	threads := max(r.threads(), 1)
	subtrees, wanted := r.countTasks((*task).isSubtree), threads+threads/threadsPerSpare
	for ; subtrees < wanted && r.tree.len() > 0; subtrees++ {
		limit, allowed := r.nodeAllowance(wanted - subtrees)
		if !allowed {
			break
		}
		if err := r.issueSubtree(limit); err != nil {
			r.fail(fmt.Errorf("%w: %w", ErrStorage, err))
			return
		}
	}
	wasHungry := r.hungry()
	if r.idle = max(threads-subtrees, 0); r.hungry() != wasHungry {
		r.broadcast()
	}
	if r.Settings.Model == shared.ModelLCut && !r.Settings.RootOnly && !r.Settings.Without.Has(subtree.Heuristics) {
		r.employDesigners(min(r.idle, maxDesigners))
	}
}

// nodeAllowance returns one of so many equal shares of the nodes that the limit leaves and no task has been
// promised. Together the tasks thus never pass the limit.
func (r *run) nodeAllowance(shares int) (nodes int64, allowed bool) {
	if r.NodeLimit == 0 {
		return 0, true
	}
	left := r.NodeLimit - (r.state.Nodes - r.resumed.Nodes)
	for _, t := range r.tasks {
		left -= t.ticket.NodeLimit
	}
	return (left-1)/int64(shares) + 1, left > 0
}

func (r *run) issueSubtree(nodeLimit int64) error {
	open := r.tree.pop()
	node, err := r.store.Node(open.id)
	if err != nil {
		r.tree.push(open)
		return err
	}
	ticket := protocol.Ticket{Node: &subtree.Node{Decisions: node.Decisions, Bound: node.Bound}, NodeLimit: nodeLimit}
	r.issue(&task{ticket: ticket, node: open, warm: node.Warm, bound: node.Bound})
	return nil
}

func (r *run) issue(t *task) {
	t.ticket.Task = uuid.New()
	r.tasks[t.ticket.Task] = t
	r.enqueue(t)
}

// employDesigners issues or withdraws design-only tasks until there are as many as wanted.
func (r *run) employDesigners(wanted int) {
	designers := r.countTasks((*task).isDesigner)
	for ; designers < wanted; designers++ {
		r.issue(&task{ticket: protocol.Ticket{Round: r.state.Rounds}})
		r.state.Rounds++
	}
	for id, t := range r.tasks {
		if designers > wanted && t.isDesigner() && !t.held() {
			delete(r.tasks, id)
			designers--
		}
	}
	for _, t := range r.tasks {
		if designers > wanted && t.isDesigner() {
			t.recalled = true
			designers--
			r.broadcast()
		}
	}
}

// effort returns the length of a slice. It depends on no clock, so that a run with one worker repeats.
func (r *run) effort(t *task) int64 {
	full := max(r.Slice.Milliseconds(), 1)
	switch {
	case !t.isSubtree():
		return int64(min(firstDesignEffort*math.Pow(designGrowth, float64(t.ticket.Round)), float64(full)))
	case t.node.depth == 0:
		return full // cutting the root short would only move it to a worker that has to warm up
	}
	share := min(1+r.state.Tasks/int64(max(r.threads(), 1)), firstShare)
	if r.hungry() {
		share = 1
	}
	return max(full*share/firstShare, 1)
}

// horizon keeps a slice near the job's bound, which it would otherwise leave behind on its way down. That leaves
// more nodes open, so it is only for a small tree.
func (r *run) horizon(t *task) network.Cost {
	cutoff := r.cutoff()
	if !t.isSubtree() || cutoff == network.Infinite || float64(r.tree.bytes) > horizonBudget*float64(r.tree.budget) {
		return 0
	}
	return t.node.bound + 1 + network.Cost(max(horizonPart*float64(cutoff-t.node.bound), leastHorizon*float64(cutoff)))
}
