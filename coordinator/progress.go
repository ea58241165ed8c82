package coordinator

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/nats-io/nats.go"

	"relaynet/internal/cluster/protocol"
	"relaynet/internal/network"
	"relaynet/shared"
)

// Progress is the state of a job. Its design, bound and counts are stored before they appear here.
type Progress struct {
	// Name is the instance's.
	Name    string         `json:"name"`
	Routing shared.Routing `json:"routing"`
	Model   shared.Model   `json:"model"`
	// Sense is empty in the checkpoints of earlier releases, which means shared.SenseMin.
	Sense shared.Sense `json:"sense,omitempty"`
	// Budget is the instance's, if it has one.
	Budget  *shared.Decimal `json:"budget,omitempty"`
	Running bool            `json:"running"`
	Status  shared.Status   `json:"status"`
	// Objective and Gap are nil before the first design.
	Objective *shared.Decimal `json:"objective"`
	// Bound never falls, or under a budget never rises, not even across a resume.
	Bound     shared.Decimal `json:"bound"`
	Gap       *float64       `json:"gap"`
	OpenNodes int            `json:"open_nodes"`
	// QueuedTasks counts the subtrees that are published and wait for a worker.
	QueuedTasks int `json:"queued_tasks"`
	// Workers counts the threads that serve the job now, and IdleWorkers those of them without a subtree.
	Workers     int          `json:"workers"`
	IdleWorkers int          `json:"idle_workers"`
	Stats       shared.Stats `json:"stats"`
	Health      Health       `json:"health"`
}

// Health is what to watch in a long run. Its counts begin with each start.
type Health struct {
	// Protocol is the version that the coordinator speaks. MismatchedWorkers counts the worker processes that speak
	// another and so do nothing, and MismatchedProtocol is the version of one of them.
	Protocol           int   `json:"protocol"`
	MismatchedWorkers  int   `json:"mismatched_workers"`
	MismatchedProtocol int   `json:"mismatched_protocol,omitempty"`
	LostLeases         int64 `json:"lost_leases"`
	FailedTasks        int64 `json:"failed_tasks"`
	// CommitSeconds is the time that all Commits have taken.
	Commits         int64   `json:"commits"`
	CommitSeconds   float64 `json:"commit_seconds"`
	CheckpointBytes int64   `json:"checkpoint_bytes"`
	// BackupAge is the seconds since the last backup that worked, or before that since this start. It is nil without one.
	BackupAge *float64 `json:"backup_age_seconds,omitempty"`
}

func (r *run) currentHealth() Health {
	h := r.health
	h.Protocol, h.MismatchedWorkers = protocol.Version, len(r.strangers)
	for _, s := range r.strangers {
		h.MismatchedProtocol = max(h.MismatchedProtocol, s.version)
	}
	if r.vault != nil {
		h.BackupAge = new(time.Since(cmp.Or(r.backedUp, r.started)).Seconds())
	}
	return h
}

// progress describes a commit, and the fleet as it is now.
func (r *run) progress(c commit) Progress {
	p := Progress{
		Name: r.Network.Instance.Name, Routing: r.Network.Routing, Model: r.Settings.Model, Sense: r.Network.Sense(), Budget: r.Network.Instance.Budget,
		Running: r.phase == protocol.Running, Status: shared.StatusUnknown,
		Bound: r.Network.Objective(network.Score{Cost: c.state.Bound}), OpenNodes: c.open, Workers: r.threads(), Health: r.currentHealth(),
		QueuedTasks: r.countTasks(func(t *task) bool { return t.isSubtree() && !t.held() }),
		Stats: shared.Stats{
			Seconds: r.seconds(), RootBound: r.Network.FractionalObjective(c.state.RootBound),
			Nodes: c.state.Nodes, LPSolves: c.state.LPSolves, Tasks: c.state.Tasks, Workers: c.workers,
			CutsShared: c.state.CutsShared, CutsImported: c.state.CutsImported, ResumedNodes: r.resumed.Nodes,
		},
	}
	p.IdleWorkers = max(p.Workers-r.countTasks(func(t *task) bool { return t.isSubtree() && t.held() }), 0)
	design := c.state.Incumbent
	if design == nil {
		if c.open == 0 && r.infeasible != nil {
			p.Status = shared.StatusInfeasible
		}
		return p
	}
	p.Status, p.Objective, p.Gap = shared.StatusFeasible, new(r.Network.Objective(design.Score())), new(gap(r.Network, &c.state))
	if c.state.Bound >= design.Cost {
		p.Status, p.Bound = shared.StatusOptimal, *p.Objective
	}
	// A root that is pruned has a bound on cheaper designs only, which may exceed the optimum.
	if c.state.RootBound >= float64(design.Cost) {
		p.Stats.RootBound = *p.Objective
	}
	return p
}

func (r *run) currentProgress() Progress {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.progress(r.committed)
}

// tell calls the job's Progress function, without the lock.
func (r *run) tell() {
	if r.Progress != nil {
		r.Progress(r.currentProgress())
	}
}

// Running returns the progress of the jobs on a NATS server whose coordinators answer within a second.
func Running(ctx context.Context, conn *nats.Conn) ([]Progress, error) {
	courier, err := protocol.NewCourier(conn)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	answers, err := protocol.Poll[protocol.Document](ctx, courier, protocol.StatusSubject)
	jobs := make([]Progress, len(answers))
	for i, answer := range answers {
		err = errors.Join(err, json.Unmarshal(answer.JSON, &jobs[i]))
	}
	return jobs, err
}
