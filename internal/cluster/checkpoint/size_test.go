package checkpoint

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"relaynet/internal/network"
	"relaynet/internal/solver/subtree"
)

func TestWhatHasNotChangedIsNotWrittenAgain(t *testing.T) {
	store, _, _, err := open(filepath.Join(t.TempDir(), "job.db"), identity)
	must(t, err)
	cut := subtree.Cut{AtLeast: 1, Terms: slices.Repeat([]subtree.Term{{Coefficient: 1}}, 1000)}
	knowledge := Knowledge{Cuts: slices.Repeat([]subtree.Cut{cut}, 500)}
	state := State{Incumbent: &network.Design{Routes: [][]network.ArcID{make([]network.ArcID, 1<<20)}}}
	written := func() int64 {
		stats := store.file.db.Stats()
		return stats.TxStats.GetPageAlloc()
	}
	must(t, store.Write(store.Seal(&state, &knowledge)))
	before := written()
	for range 10 {
		state.Nodes, knowledge.History = state.Nodes+1, append(knowledge.History, Sample{})
		must(t, store.Write(store.Seal(&state, &knowledge)))
	}
	if again := written() - before; again > before/4 {
		t.Errorf("ten small changes wrote %d bytes, after %d at first", again, before)
	}
	must(t, store.Close())
}

func TestTheFileShrinksWithTheTreeAndStaysLocked(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "job.db")
	store, _, _, err := open(path, identity)
	must(t, err)
	for id := range NodeID(200) {
		store.Put(id, &subtree.Node{Bound: network.Cost(id), Warm: make([]byte, 200_000)})
	}
	must(t, store.Write(store.Seal(&State{}, nil)))
	for id := range NodeID(197) {
		store.Delete(id)
	}
	must(t, store.Write(store.Seal(&State{Nodes: 7}, nil)))
	if size := len(read(t, path)); size > 4_000_000 {
		t.Errorf("three nodes take %d bytes", size)
	}
	expectRefusal(t, path, identity, "locked")
	if node, err := store.Node(199); err != nil || node.Bound != 199 {
		t.Errorf("got the error %v, or another node", err)
	}
	store.Delete(197)
	must(t, store.Write(store.Seal(&State{Nodes: 8}, nil)))
	must(t, store.Close())
	store, saved, nodes, err := open(path, identity)
	must(t, err)
	if entries, _ := os.ReadDir(dir); len(nodes) != 2 || saved.State.Nodes != 8 || len(entries) != 1 {
		t.Errorf("%d nodes, the state %+v, and %d files", len(nodes), saved.State, len(entries))
	}
	must(t, store.Close())
}
