package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"relaynet/coordinator"
	"relaynet/internal/cluster/broker"
	"relaynet/internal/network"
	"relaynet/internal/solver/subtree"
	"relaynet/shared"
	"relaynet/worker"
)

// record runs the real search on all cores, one node a task, so that each node shows its time and children.
func record(ctx context.Context, net *network.Network, s settings) (*recording, error) {
	without, err := subtree.ParseTechniques(s.without)
	if err != nil {
		return nil, err
	}
	server, err := broker.Private()
	if err != nil {
		return nil, err
	}
	defer server.Close()
	tree, mu := &recording{Fingerprint: net.Fingerprint(), Nodes: make([]recordedNode, 1)}, new(sync.Mutex)
	serving, stop := context.WithCancel(ctx)
	served := make(chan error)
	go func() {
		served <- worker.Serve(serving, server.Conn, worker.Config{
			StandIn: func(genuine func() (subtree.Searcher, error)) (subtree.Searcher, error) {
				searcher, err := genuine()
				return &recorder{Searcher: searcher, tree: tree, mu: mu}, err
			},
		})
	}()
	result, err := coordinator.Run(ctx, server.Conn, coordinator.Job{
		Network: net, Settings: subtree.Settings{Model: shared.ModelLCut, Without: without}, NodeLimit: s.nodes,
		Progress: func(p coordinator.Progress) { fmt.Fprintf(os.Stderr, "\rrecorded %d nodes", p.Stats.Nodes) },
	})
	fmt.Fprintln(os.Stderr)
	stop()
	if err := cmp.Or(err, <-served, ctx.Err()); err != nil {
		return nil, err
	}
	if result.Objective == nil {
		return nil, errors.New("the recording found no design")
	}
	tree.Design = net.DesignOf(result)
	return tree, nil
}

type recorder struct {
	subtree.Searcher
	tree *recording
	mu   *sync.Mutex
}

func (r *recorder) Search(ctx context.Context, task subtree.Task, link subtree.Link) (subtree.Outcome, error) {
	if task.Node == nil {
		return r.Searcher.Search(ctx, task, link)
	}
	var index int
	index, task.Node.Warm = untag(task.Node.Warm)
	task.NodeLimit = 1
	begun := time.Now()
	outcome, err := r.Searcher.Search(ctx, task, link)
	duration := time.Since(begun)

	r.mu.Lock()
	defer r.mu.Unlock()
	var children []int
	for i, open := range outcome.Open {
		children = append(children, len(r.tree.Nodes))
		outcome.Open[i].Warm = append(tag(len(r.tree.Nodes)), open.Warm...)
		r.tree.Nodes = append(r.tree.Nodes, recordedNode{Decisions: open.Decisions, Bound: open.Bound, WarmBytes: len(open.Warm)})
	}
	node := &r.tree.Nodes[index]
	node.Duration, node.Children, node.Cuts, node.Branching = duration, children, outcome.Cuts, outcome.Branching
	return outcome, err
}
