package checkpoint

import (
	"errors"
	"os"

	"go.etcd.io/bbolt"
	"golang.org/x/sys/unix"

	"relaynet/internal/solver/subtree"
)

// Snapshot is one commit without the nodes' warm starts: all that a job needs to go on.
type Snapshot struct {
	Saved
	Nodes []subtree.Node
}

// Snapshot reads the last batch that was written.
func (s *Store) Snapshot() (*Snapshot, error) {
	snapshot := new(Snapshot)
	err := s.view(func(tx *bbolt.Tx) error {
		records := make(map[string][]byte)
		_ = tx.ForEach(func(name []byte, bucket *bbolt.Bucket) error {
			if string(name) == nodeBucket {
				return nil
			}
			return bucket.ForEach(func(key, record []byte) error {
				records[string(key)] = record
				return nil
			})
		})
		saved, err := readSaved(records)
		if err != nil {
			return err
		}
		snapshot.Saved = *saved
		_, err = readNodes(tx, func(_ NodeID, node *subtree.Node) error {
			snapshot.Nodes = append(snapshot.Nodes, subtree.Node{Decisions: node.Decisions, Bound: node.Bound})
			return nil
		})
		return err
	})
	return snapshot, err
}

// Peek returns what a checkpoint holds beside its nodes, which it does not check, and whether a run has it open.
func Peek(path string) (saved *Saved, inUse bool, err error) {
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
		var records map[string][]byte
		if records, err = jobRecords(handle); err == nil {
			saved, err = readSaved(records)
		}
		if err == nil {
			return saved, inUse, nil
		}
	}
	return nil, false, refusal(path, err)
}

// Holds reports whether a file begins as a checkpoint does.
func Holds(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return false
	}
	handle, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = handle.Close() }()
	_, err = readPages(handle)
	return !errors.Is(err, errForeign)
}
