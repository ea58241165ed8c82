package checkpoint

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"sync"

	"go.etcd.io/bbolt"

	"relaynet/internal/solver/subtree"
)

// spillBytes is how much a scratch store holds in memory before it writes to a file.
const spillBytes = 64 << 20

// Store holds a job's open nodes. Changes gather in memory until they are sealed into a Batch, and one
// goroutine writes the batches in order while the others go on using the store.
type Store struct {
	identity Identity
	// path is empty for a scratch store.
	path string

	mu           sync.Mutex
	file         *file // nil until a scratch store first writes
	fresh        changes
	freshBytes   int
	beingWritten changes
	census       census
}

// changes maps a node to its contents, or to nil for a deletion.
type changes map[NodeID]*subtree.Node

// Batch is one transaction: the tree's changes and the state that goes with them.
type Batch struct {
	nodes     changes
	census    census
	state     *State
	knowledge *Knowledge
}

// Scratch returns a store that need not outlive the process. It touches no file while the tree is small,
// and never syncs.
func Scratch(identity Identity) *Store { return &Store{identity: identity, fresh: changes{}} }

// Put adds a node, which must not change afterwards.
func (s *Store) Put(id NodeID, node *subtree.Node) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fresh[id] = node
	s.freshBytes += Size(node)
	s.census.add(id)
}

// Delete removes a node.
func (s *Store) Delete(id NodeID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if node := s.fresh[id]; node != nil {
		delete(s.fresh, id)
		s.freshBytes -= Size(node)
	} else {
		s.fresh[id] = nil
	}
	s.census.remove(id)
}

// Size estimates the bytes that a node takes.
func Size(node *subtree.Node) int {
	size := 128 + len(node.Warm)
	for _, decision := range node.Decisions {
		size += 24 + 3*len(decision.Elements)
	}
	return size
}

// Node returns a node that has been put and not deleted. The caller must not change it.
func (s *Store) Node(id NodeID) (node *subtree.Node, err error) {
	s.mu.Lock()
	if node = s.fresh[id]; node == nil {
		node = s.beingWritten[id]
	}
	file := s.file
	s.mu.Unlock()
	if node != nil {
		return node, nil
	}
	err = file.db.View(func(tx *bbolt.Tx) (err error) {
		node, err = decodeRecord[subtree.Node](id.key(), tx.Bucket([]byte(nodeBucket)).Get(id.key()))
		return err
	})
	return node, err
}

// Due reports whether the changes should be written now.
func (s *Store) Due() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.path != "" || s.freshBytes > spillBytes
}

// Seal closes the batch of all changes so far. A nil knowledge keeps the stored one.
// The batch must be written before the next is sealed.
func (s *Store) Seal(state *State, knowledge *Knowledge) Batch {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.beingWritten, s.fresh, s.freshBytes = s.fresh, changes{}, 0
	return Batch{nodes: s.beingWritten, census: s.census, state: state, knowledge: knowledge}
}

// Write stores a batch, wholly or not at all. After an error the store takes no further batch.
func (s *Store) Write(batch Batch) (err error) {
	file := s.file // only this goroutine sets it
	if file != nil {
		err = file.db.Update(func(tx *bbolt.Tx) error {
			return errors.Join(put(tx.Bucket([]byte(jobBucket)), []byte(identityKey), &s.identity), batch.apply(tx))
		})
	} else {
		file, err = create(s.path, s.identity, batch)
	}
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.file, s.beingWritten = file, nil
	return nil
}

func (b Batch) apply(tx *bbolt.Tx) error {
	nodes, job := tx.Bucket([]byte(nodeBucket)), tx.Bucket([]byte(jobBucket))
	for _, id := range slices.Sorted(maps.Keys(b.nodes)) {
		var err error
		if node := b.nodes[id]; node == nil {
			err = nodes.Delete(id.key())
		} else {
			err = put(nodes, id.key(), node)
		}
		if err != nil {
			return err
		}
	}
	err := errors.Join(put(job, []byte(stateKey), b.state), put(job, []byte(censusKey), &b.census))
	if err != nil || b.knowledge == nil {
		return err
	}
	return put(job, []byte(knowledgeKey), b.knowledge)
}

func put[T any](bucket *bbolt.Bucket, key []byte, value *T) error {
	record, err := encodeRecord(key, value)
	if err != nil {
		return fmt.Errorf("encoding the record %q: %w", key, err)
	}
	return bucket.Put(key, record)
}

// Keep turns a scratch store that has been written to into a checkpoint, and returns its path.
func (s *Store) Keep() string {
	s.path = s.file.handle.Name()
	return s.path
}

// Close releases the file, and deletes that of a scratch store.
func (s *Store) Close() error {
	if s.file == nil {
		return nil
	}
	if s.path == "" {
		return errors.Join(os.Remove(s.file.handle.Name()), s.file.db.Close())
	}
	return s.file.close()
}
