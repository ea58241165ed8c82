package coordinator

import (
	"fmt"

	"relaynet/internal/cluster/protocol"
)

const (
	// republishBeats is how long a ticket may go unclaimed before it is taken for lost.
	republishBeats = protocol.BeatsPerLease / 2
	// maxLosses is how many workers may vanish while they hold one task before the task is taken for the cause.
	maxLosses = 10
	// spareFailures ends the retries of a task when new workers keep arriving.
	spareFailures = 10
)

// worker is a process that serves the run.
type worker struct {
	threads int
	// silence counts the beats since its last word.
	silence int
}

// meet notes that a worker is alive.
func (r *run) meet(presence protocol.Presence) {
	if r.workers[presence.Worker] == nil {
		r.Logger.Info("worker joined", "worker", presence.Worker, "threads", presence.Threads)
	}
	r.workers[presence.Worker] = &worker{threads: presence.Threads}
}

// claim leases a task to the first thread that asks.
func (r *run) claim(claim *protocol.Claim) *protocol.Grant {
	r.meet(claim.Presence)
	grant := &protocol.Grant{Verdict: protocol.Stale}
	t := r.tasks[claim.Hold.Task]
	switch {
	case t == nil || r.phase != protocol.Running || (t.held() && t.holder != claim.Hold):
	case t.failedOn[claim.Hold.Worker] && !r.failedEverywhere(t):
		grant.Verdict = protocol.ForAnother
	default:
		t.holder, t.silence, grant.Verdict = claim.Hold, 0, protocol.Granted
	}
	r.advance()
	if grant.Verdict == protocol.Granted {
		grant.Warm, grant.Effort, grant.Horizon = t.warm, r.effort(t), r.horizon(t)
		r.knowledge.passOn(claim.Known, grant)
	}
	grant.Beacon = r.beacon(claim.Presence.Cutoff)
	return grant
}

// heartbeat renews a worker's leases, and recalls the slices that are no longer its own.
func (r *run) heartbeat(beat *protocol.Heartbeat) *protocol.Beacon {
	r.meet(beat.Presence)
	if beat.Design != nil {
		r.adopt(beat.Design)
	}
	var lost []protocol.Hold
	for _, slice := range beat.Slices {
		t := r.tasks[slice.Hold.Task]
		if t != nil && !t.held() && t.lapsed == slice.Hold {
			t.holder = slice.Hold // back from a partition before anyone else took over
		}
		if t == nil || t.holder != slice.Hold {
			lost = append(lost, slice.Hold)
			continue
		}
		t.silence, t.bound = 0, max(t.bound, slice.Bound)
	}
	if beat.Leaving {
		r.dismiss(beat.Presence.Worker)
	}
	r.advance()
	beacon := r.beacon(beat.Presence.Cutoff)
	beacon.Recall = append(beacon.Recall, lost...)
	return &beacon
}

func (r *run) dismiss(name string) {
	r.Logger.Info("worker left", "worker", name)
	delete(r.workers, name)
	for _, t := range r.tasks {
		if t.held() && t.holder.Worker == name {
			r.release(t)
		}
	}
}

// release takes a task from its holder. A subtree goes back into the queue.
func (r *run) release(t *task) {
	t.holder = protocol.Hold{}
	if t.isSubtree() {
		r.enqueue(t)
	} else {
		delete(r.tasks, t.ticket.Task)
	}
}

// tick ages the leases. They are counted in beats rather than in time, so that a coordinator that was itself
// suspended or cut off does not blame its workers.
func (r *run) tick() {
	if r.courier.Conn.IsClosed() {
		r.fail(r.courier.Closed())
	}
	if !r.courier.Conn.IsConnected() {
		return
	}
	for name, w := range r.workers {
		if w.silence++; w.silence > protocol.BeatsPerLease {
			r.Logger.Warn("worker lost", "worker", name)
			delete(r.workers, name)
		}
	}
	for _, t := range r.tasks {
		t.silence++
		if t.held() && t.silence > protocol.BeatsPerLease {
			r.expire(t)
		} else if !t.held() && t.silence >= republishBeats {
			r.enqueue(t)
		}
	}
	r.broadcast()
	r.advance()
}

func (r *run) expire(t *task) {
	r.Logger.Warn("lease expired", "task", t.ticket.Task, "worker", t.holder.Worker)
	t.lapsed = t.holder
	r.release(t)
	if t.losses++; t.losses >= maxLosses {
		r.fail(fmt.Errorf("%w: %d workers in turn died or fell silent while they held task %s; "+
			"look in their logs for a crash or a lack of memory", ErrTaskFailed, t.losses, t.ticket.Task))
	}
}

// retry gives a failed task to another worker, and stops the job once it has failed on all of them, and at least
// twice. The task's node stays in the tree either way.
func (r *run) retry(t *task, cause string) {
	name := t.holder.Worker
	r.Logger.Warn("task failed", "task", t.ticket.Task, "worker", name, "error", cause)
	if t.failedOn == nil {
		t.failedOn = make(map[string]bool)
	}
	t.failedOn[name] = true
	t.failures++
	// Republishing only at the next beat gives workers that are just starting the time to appear.
	t.holder, t.lapsed, t.silence = protocol.Hold{}, protocol.Hold{}, republishBeats
	switch {
	case t.recalled:
		delete(r.tasks, t.ticket.Task)
	case (t.failures > 1 && r.failedEverywhere(t)) || t.failures > len(r.workers)+spareFailures:
		r.fail(fmt.Errorf("%w: %d attempts at task %s, the last with: %s", ErrTaskFailed, t.failures, t.ticket.Task, cause))
	}
}

func (r *run) failedEverywhere(t *task) bool {
	for name := range r.workers {
		if !t.failedOn[name] {
			return false
		}
	}
	return true
}
