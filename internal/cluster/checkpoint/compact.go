package checkpoint

import (
	"errors"
	"os"
	"path/filepath"

	"go.etcd.io/bbolt"
	"golang.org/x/sys/unix"
)

// A file is rewritten once most of it is free, and at least so much: while the job runs, and when it stops.
const runningWaste, closingWaste = 16 << 20, 1 << 20

// compact rewrites a file that is mostly free pages, since bbolt never gives those back. A failure leaves it as it
// was, and is not tried again before the waste has doubled.
func (s *Store) compact(least int) {
	stats := s.file.db.Stats()
	waste := (stats.FreePageN + stats.PendingPageN) * s.file.db.Info().PageSize
	if waste < max(least, 2*s.stubbornWaste) || 2*int64(waste) < s.Bytes() {
		return
	}
	if s.stubbornWaste = 0; s.rewrite() != nil {
		s.stubbornWaste = waste
	}
}

func (s *Store) rewrite() error {
	path, err := filepath.EvalSymlinks(s.file.path)
	if err != nil {
		return err
	}
	info, err := s.file.handle.Stat()
	if err != nil {
		return err
	}
	handle, err := os.CreateTemp(filepath.Dir(path), draftPattern)
	if err != nil {
		return err
	}
	// It is locked before it has the checkpoint's name.
	err = errors.Join(lock(handle, unix.LOCK_EX), handle.Chmod(info.Mode().Perm()))
	smaller, attachErr := attach(handle, bbolt.Options{NoSync: true})
	if attachErr != nil {
		return errors.Join(attachErr, os.Remove(handle.Name()))
	}
	if err = errors.Join(err, bbolt.Compact(smaller.db, s.file.db, 32<<20), smaller.db.Sync()); err == nil {
		err = os.Rename(handle.Name(), path)
	}
	if err != nil {
		return errors.Join(err, smaller.db.Close(), os.Remove(handle.Name()))
	}
	syncDirectory(path)
	smaller.path, smaller.db.NoSync = s.file.path, s.file.db.NoSync
	s.swapping.Lock()
	defer s.swapping.Unlock()
	old := s.file
	s.file = smaller
	_ = old.db.Close() // nothing in it is needed
	return nil
}
