package coordinator

import (
	"cmp"
	"fmt"
	"log/slog"
	"time"

	"github.com/google/uuid"

	"relaynet/internal/cluster/checkpoint"
	"relaynet/internal/cluster/protocol"
	"relaynet/internal/network"
	"relaynet/internal/solver/subtree"
	"relaynet/shared"
)

const (
	defaultLease     = 8 * time.Second
	defaultSlice     = 1500 * time.Millisecond
	defaultTreeBytes = 2 << 30
)

// openRun starts a job from its checkpoint, or from the root.
func openRun(job Job, courier *protocol.Courier) (*run, error) {
	job.Lease, job.Slice = cmp.Or(job.Lease, defaultLease), cmp.Or(job.Slice, defaultSlice)
	r := &run{
		Job: job, id: uuid.New(), started: time.Now(), courier: courier,
		toAnnounce: newSignal(), toCommit: newSignal(), improved: newSignal(), settled: newSignal(),
		stopping: make(chan struct{}), nextCommit: make(chan struct{}),
		knowledge: newKnowledge(), tree: newTree(cmp.Or(job.TreeBytes, defaultTreeBytes)),
		tasks: make(map[uuid.UUID]*task), workers: make(map[string]*worker), announced: network.Infinite,
		ceiling: job.Network.TotalCost(),
	}
	r.Logger = cmp.Or(job.Logger, slog.New(slog.DiscardHandler)).With("run", r.id)
	if err := r.openStore(); err != nil {
		return nil, err
	}
	r.committed = r.snapshot()
	r.adopt(job.Start)
	r.commit(everything) // which shows at once whether the checkpoint can be written
	return r, nil
}

func (r *run) openStore() error {
	identity := checkpoint.IdentityOf(r.Network, r.Settings.Model)
	r.fingerprint = identity.Fingerprint
	var saved *checkpoint.Saved
	var err error
	if r.Checkpoint == "" {
		r.store = checkpoint.Scratch(identity)
	} else if r.store, saved, err = checkpoint.Open(r.Checkpoint, identity, r.restoreNode); err != nil {
		return err
	}
	if saved == nil {
		r.addNode(&subtree.Node{})
		return nil
	}
	if err := r.restore(saved); err != nil {
		_ = r.store.Close()
		return &shared.InputError{File: r.Checkpoint, Cause: fmt.Sprintf("the checkpoint does not fit the instance: %v", err)}
	}
	r.Logger.Info("resuming", "checkpoint", r.Checkpoint, "nodes", r.state.Nodes, "open", r.openNodes())
	return nil
}

func (r *run) restoreNode(id checkpoint.NodeID, node *subtree.Node) error {
	r.tree.push(summarize(id, node))
	return node.Validate(r.Network)
}

func (r *run) restore(saved *checkpoint.Saved) error {
	if design := saved.State.Incumbent; design != nil {
		if err := r.verify(design); err != nil {
			return err
		}
	}
	if err := validateKnowledge(r.Network, saved.Knowledge.Cuts, saved.Knowledge.Branching); err != nil {
		return err
	}
	r.state, r.resumed = *saved.State, *saved.State
	r.knowledge.restore(saved.Knowledge)
	return nil
}
