package checkpoint

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"relaynet/internal/network"
	"relaynet/internal/solver/subtree"
	"relaynet/shared"
)

var identity = Identity{Format: Format, Name: "first", Routing: shared.RoutingSimple, Model: shared.ModelLCut, Fingerprint: [32]byte{1}}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// open also returns the nodes that the file holds.
func open(path string, identity Identity) (*Store, *Saved, changes, error) {
	nodes := changes{}
	store, saved, err := Open(path, identity, nil, func(id NodeID, node *subtree.Node) error {
		nodes[id] = node
		return nil
	})
	return store, saved, nodes, err
}

func sameNodes(a, b changes) bool {
	return maps.EqualFunc(a, b, func(a, b *subtree.Node) bool { return a.Bound == b.Bound && bytes.Equal(a.Warm, b.Warm) })
}

// churn makes a few random changes to a store and to its model.
func churn(rng *rand.Rand, store *Store, model changes, state *State) {
	for range 10 {
		if ids := slices.Sorted(maps.Keys(model)); len(ids) > 0 && rng.IntN(3) == 0 {
			id := ids[rng.IntN(len(ids))]
			store.Delete(id)
			delete(model, id)
			continue
		}
		node := &subtree.Node{Bound: network.Cost(rng.IntN(99)), Warm: bytes.Repeat([]byte{byte(state.NextNode)}, 1<<rng.IntN(14))}
		store.Put(state.NextNode, node)
		model[state.NextNode] = node
		state.NextNode++
	}
}

func TestStoreAgreesWithAModel(t *testing.T) {
	rng, path := rand.New(rand.NewPCG(1, 2)), filepath.Join(t.TempDir(), "job.db")
	stored, storedState := changes{}, State{}
	for start := range 6 {
		store, saved, model, err := open(path, identity)
		must(t, err)
		if !sameNodes(model, stored) || (start > 0 && !cmp.Equal(*saved.State, storedState)) {
			t.Fatalf("start %d does not find the last batch", start)
		}
		state := storedState
		for range 4 {
			churn(rng, store, model, &state)
			stored, storedState = maps.Clone(model), state
			batch := store.Seal(&storedState, nil)
			churn(rng, store, model, &state) // the last of these changes are never written
			for _, step := range []func() error{func() error { return nil }, func() error { return store.Write(batch) }} {
				must(t, step())
				for id, want := range model {
					if got, err := store.Node(id); err != nil || !sameNodes(changes{id: got}, changes{id: want}) {
						t.Fatalf("node %d differs; error %v", id, err)
					}
				}
			}
		}
		must(t, store.Close())
	}
}

func TestScratchStoreUsesAFileOnlyWhenLarge(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	files := func() int {
		entries, err := os.ReadDir(dir)
		must(t, err)
		return len(entries)
	}
	store, node := Scratch(identity, nil), &subtree.Node{Warm: make([]byte, spillBytes/2)}
	store.Put(0, node)
	store.Delete(0)
	if store.Put(1, node); store.Due() {
		t.Error("a small tree is due to be written")
	}
	if store.Put(2, node); !store.Due() {
		t.Error("a large tree stays in memory")
	}
	store.Delete(2)
	must(t, store.Write(store.Seal(&State{}, nil)))
	if got, err := store.Node(1); err != nil || len(got.Warm) != len(node.Warm) || files() != 1 {
		t.Errorf("reading back from %d files: %v", files(), err)
	}
	if must(t, store.Close()); files() != 0 {
		t.Error("the file is left behind")
	}
}
