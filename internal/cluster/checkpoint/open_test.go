package checkpoint

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.etcd.io/bbolt"

	"relaynet/shared"
)

// sample writes a checkpoint with branch, overflow and free pages.
func sample(t *testing.T, identity Identity) (path string, nodes changes) {
	rng, path := rand.New(rand.NewPCG(3, 4)), filepath.Join(t.TempDir(), "job.db")
	store, _, nodes, err := open(path, identity)
	must(t, err)
	var state State
	for range 4 {
		churn(rng, store, nodes, &state)
		must(t, store.Write(store.Seal(&state, &Knowledge{Workers: []string{"a/0"}})))
	}
	must(t, store.Close())
	return path, nodes
}

func read(t *testing.T, path string) []byte {
	content, err := os.ReadFile(path)
	must(t, err)
	return content
}

func expectRefusal(t *testing.T, path string, identity Identity, cause string) {
	t.Helper()
	before := read(t, path)
	_, _, _, err := open(path, identity)
	if fault, ok := errors.AsType[*shared.InputError](err); !ok || fault.File != path || !strings.Contains(fault.Cause, cause) {
		t.Errorf("got the error %v, want one about %q", err, cause)
	}
	if !bytes.Equal(before, read(t, path)) {
		t.Errorf("refusing for %q changed the file", cause)
	}
}

func TestAnotherJobsCheckpointIsRefused(t *testing.T) {
	for cause, change := range map[string]func(*Identity){
		`another instance (named "first")`: func(id *Identity) { id.Fingerprint[0]++ },
		`routing rule "tree"`:              func(id *Identity) { id.Routing = shared.RoutingTree },
		`model "na"`:                       func(id *Identity) { id.Model = shared.ModelNodeArc },
		"newer relaynet":                   func(id *Identity) { id.Format++ },
	} {
		other := identity
		change(&other)
		path, _ := sample(t, other)
		expectRefusal(t, path, identity, cause)
	}
}

func TestCheckpointInUseIsRefusedButCanBePeekedAt(t *testing.T) {
	path, _ := sample(t, identity)
	store, saved, _, err := open(path, identity)
	must(t, err)
	expectRefusal(t, path, identity, "locked")
	for _, wantInUse := range []bool{true, false} {
		if state, inUse, err := Peek(path); err != nil || inUse != wantInUse || state.State.NextNode != saved.State.NextNode {
			t.Errorf("peeked at %+v, in use: %t, error %v", state, inUse, err)
		}
		if wantInUse {
			must(t, store.Close())
		}
	}
}

func TestTwoNewRunsDoNotShareAFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "job.db")
	first, _, _, firstErr := open(path, identity)
	second, _, _, secondErr := open(path, identity)
	must(t, errors.Join(firstErr, secondErr, first.Write(first.Seal(&State{}, nil))))
	if err := second.Write(second.Seal(&State{}, nil)); !errors.Is(err, errLocked) {
		t.Errorf("the second run got %v", err)
	}
	must(t, first.Close())
}

func TestTruncatedOrForeignFileIsRefused(t *testing.T) {
	path, _ := sample(t, identity)
	whole := read(t, path)
	for _, size := range []int{0, 40, 100, os.Getpagesize(), len(whole) / 2, len(whole) - 1} {
		must(t, os.WriteFile(path, whole[:size], 0o600))
		expectRefusal(t, path, identity, "truncated")
	}
	must(t, os.WriteFile(path, []byte(`{"name": "an instance"}`), 0o600))
	expectRefusal(t, path, identity, "not a relaynet checkpoint")

	path += ".other"
	db, err := bbolt.Open(path, 0o600, nil)
	must(t, errors.Join(err, db.Close()))
	expectRefusal(t, path, identity, "not a relaynet checkpoint")
}

func TestMissingNodeIsNoticed(t *testing.T) {
	path, _ := sample(t, identity)
	db, err := bbolt.Open(path, 0o600, nil)
	must(t, err)
	must(t, errors.Join(db.Update(func(tx *bbolt.Tx) error {
		nodes := tx.Bucket([]byte(nodeBucket))
		key, _ := nodes.Cursor().First()
		return nodes.Delete(key)
	}), db.Close()))
	expectRefusal(t, path, identity, "damaged")
}

// A flipped bit must be refused, unless it lies in unused space and so changes nothing.
func TestDamageIsRefusedOrHarmless(t *testing.T) {
	path, want := sample(t, identity)
	whole, rng, pageSize := read(t, path), rand.New(rand.NewPCG(5, 6)), os.Getpagesize()
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	must(t, err)
	defer func() { must(t, file.Close()) }()
	const trials = 3000
	refused := 0
	for range trials {
		// Most trials hit the start of a page, where its structure is.
		at := rng.IntN(len(whole)/pageSize)*pageSize + rng.IntN([]int{16, 128, pageSize}[rng.IntN(3)])
		_, err := file.WriteAt([]byte{whole[at] ^ 1<<rng.IntN(8)}, int64(at))
		must(t, err)
		if store, saved, got, err := open(path, identity); err != nil {
			refused++
		} else if must(t, store.Close()); !sameNodes(got, want) && !saved.Torn {
			t.Fatalf("damage at byte %d changed the tree unnoticed", at)
		}
		_, err = file.WriteAt(whole[at:at+1], int64(at))
		must(t, err)
	}
	if refused < trials/4 || !bytes.Equal(whole, read(t, path)) {
		t.Errorf("only %d of %d trials were refused, or one changed the file", refused, trials)
	}
}
