package checkpoint

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"go.etcd.io/bbolt"
	"golang.org/x/sys/unix"

	"relaynet/internal/solver/subtree"
	"relaynet/shared"
)

// Saved is what a checkpoint holds beside its nodes.
type Saved struct {
	State     *State
	Knowledge *Knowledge
}

// Open locks and checks the checkpoint at path, and shows each open node to visit. If there is no such file,
// Saved is nil and the first Write creates it. A refusal is a *shared.InputError, and leaves the file untouched.
func Open(path string, identity Identity, visit func(NodeID, *subtree.Node) error) (*Store, *Saved, error) {
	store := &Store{identity: identity, path: path, fresh: changes{}}
	handle, err := os.OpenFile(path, os.O_RDWR, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return store, nil, nil
	}
	if err != nil {
		return nil, nil, refusal(path, err)
	}
	saved, want, err := admit(handle, identity)
	if err != nil {
		return nil, nil, refusal(path, errors.Join(err, handle.Close()))
	}
	if store.file, err = attach(handle, bbolt.Options{}); err != nil {
		return nil, nil, refusal(path, damaged(err))
	}
	err = store.file.db.View(func(tx *bbolt.Tx) (err error) {
		if store.census, err = readNodes(tx, visit); err == nil && store.census != *want {
			err = fmt.Errorf("it holds %d open nodes, which are not the %d that were stored", store.census.Count, want.Count)
		}
		return err
	})
	if err != nil {
		return nil, nil, refusal(path, errors.Join(damaged(err), store.file.db.Close()))
	}
	return store, saved, nil
}

func refusal(path string, cause error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](cause); ok {
		cause = pathErr.Err
	}
	return &shared.InputError{File: path, Cause: cause.Error()}
}

// admit makes every check that must come before bbolt sees the file.
func admit(handle *os.File, want Identity) (*Saved, *census, error) {
	if err := lockForRun(handle); err != nil {
		return nil, nil, err
	}
	records, err := jobRecords(handle)
	if err != nil {
		return nil, nil, err
	}
	identity, err := readIdentity(records)
	if err != nil {
		return nil, nil, err
	}
	if err := identity.match(want); err != nil {
		return nil, nil, err
	}
	pages, err := readPages(handle)
	if err != nil {
		return nil, nil, err
	}
	state, stateErr := jobRecord[State](records, stateKey)
	knowledge, knowledgeErr := jobRecord[Knowledge](records, knowledgeKey)
	nodes, censusErr := jobRecord[census](records, censusKey)
	for _, err := range []error{stateErr, knowledgeErr, censusErr, pages.verify()} {
		if err != nil {
			return nil, nil, damaged(err)
		}
	}
	return &Saved{State: state, Knowledge: knowledge}, nodes, nil
}

func jobRecord[T any](records map[string][]byte, key string) (*T, error) {
	return decodeRecord[T]([]byte(key), records[key])
}

func readIdentity(records map[string][]byte) (*Identity, error) {
	if len(records) == 0 {
		return nil, errForeign
	}
	// The version is read alone, since a later format may give the other fields other types.
	version, err := jobRecord[struct{ Format int }](records, identityKey)
	if err != nil {
		return nil, damaged(err)
	}
	if version.Format > Format {
		return nil, fmt.Errorf("the checkpoint has format %d, from a newer relaynet; this one reads up to format %d", version.Format, Format)
	}
	return jobRecord[Identity](records, identityKey)
}

func (id *Identity) match(want Identity) error {
	switch {
	case id.Routing != want.Routing:
		return fmt.Errorf("the checkpoint is for the routing rule %q, not %q", id.Routing, want.Routing)
	case id.Fingerprint != want.Fingerprint:
		return fmt.Errorf("the checkpoint belongs to another instance (named %q): the network, costs, limit or commodities differ", id.Name)
	case id.Model != want.Model:
		return fmt.Errorf("the checkpoint is for the model %q, not %q", id.Model, want.Model)
	}
	return nil
}

func readNodes(tx *bbolt.Tx, visit func(NodeID, *subtree.Node) error) (found census, err error) {
	job, nodes := tx.Bucket([]byte(jobBucket)), tx.Bucket([]byte(nodeBucket))
	if job == nil || nodes == nil {
		return found, errors.New("a bucket is missing")
	}
	// Each record is fetched by its key, as later reads and writes will be, which tests the index too.
	for _, key := range []string{identityKey, stateKey, knowledgeKey, censusKey} {
		if job.Get([]byte(key)) == nil {
			return found, fmt.Errorf("the record %q cannot be found", key)
		}
	}
	err = nodes.ForEach(func(key, _ []byte) error {
		node, err := decodeRecord[subtree.Node](key, nodes.Get(key))
		if err != nil {
			return err
		}
		id := NodeID(binary.BigEndian.Uint64(key))
		found.add(id)
		return visit(id, node)
	})
	return found, err
}

// Peek returns the state in a checkpoint, and whether a run has it open. It does not check the nodes.
func Peek(path string) (state *State, inUse bool, err error) {
	handle, err := os.Open(path)
	if err != nil {
		return nil, false, refusal(path, err)
	}
	defer func() { _ = handle.Close() }()
	inUse = errors.Is(lock(handle, unix.LOCK_SH), errLocked)
	_ = lock(handle, unix.LOCK_UN) // closing the file would do so too, but later
	// A running job may overwrite the pages under this reader. The checksums show that, and it reads again.
	const attempts = 20
	for range attempts {
		if state, err = peek(handle); err == nil {
			return state, inUse, nil
		}
	}
	return nil, false, refusal(path, err)
}

func peek(handle *os.File) (*State, error) {
	records, err := jobRecords(handle)
	if err != nil {
		return nil, err
	}
	if _, err := readIdentity(records); err != nil {
		return nil, err
	}
	state, err := jobRecord[State](records, stateKey)
	if err != nil {
		return nil, damaged(err)
	}
	return state, nil
}
