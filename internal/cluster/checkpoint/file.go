package checkpoint

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"go.etcd.io/bbolt"
	"golang.org/x/sys/unix"
)

// file is an open, locked database.
type file struct {
	db     *bbolt.DB
	handle *os.File
	// path is the name that it has now.
	path string
}

const draftPattern = ".relaynet-*.new"

var errLocked = errors.New("the checkpoint is locked: another run is using it")

// lock takes the lock that bbolt would take, but without waiting, and before bbolt reads anything.
func lock(handle *os.File, how int) error {
	err := unix.Flock(int(handle.Fd()), how|unix.LOCK_NB)
	if errors.Is(err, unix.EWOULDBLOCK) {
		return errLocked
	}
	return err
}

// lockForRun outwaits a status command that is testing the lock at this very moment.
func lockForRun(handle *os.File) error {
	err := lock(handle, unix.LOCK_EX)
	for retries := 10; retries > 0 && errors.Is(err, errLocked); retries-- {
		time.Sleep(20 * time.Millisecond)
		err = lock(handle, unix.LOCK_EX)
	}
	return err
}

// attach hands an open file over to bbolt, which closes it, also on failure.
func attach(handle *os.File, options bbolt.Options) (*file, error) {
	options.OpenFile = func(string, int, os.FileMode) (*os.File, error) { return handle, nil }
	options.FreelistType = bbolt.FreelistMapType
	db, err := bbolt.Open(handle.Name(), 0, &options)
	return &file{db: db, handle: handle, path: handle.Name()}, err
}

// create makes a database with its first batch: a scratch one if path is empty. A checkpoint gets its name
// only once it is complete, so that no moment of death leaves one that cannot be resumed.
func create(path string, first func(*bbolt.Tx) error) (*file, error) {
	dir, pattern, scratch := "", "relaynet-*.checkpoint", path == ""
	if !scratch {
		dir, pattern = filepath.Dir(path), draftPattern
	}
	handle, err := os.CreateTemp(dir, pattern)
	if err != nil {
		return nil, err
	}
	f, err := attach(handle, bbolt.Options{NoSync: scratch, NoGrowSync: scratch})
	if err != nil {
		return nil, errors.Join(err, os.Remove(handle.Name()))
	}
	err = f.db.Update(func(tx *bbolt.Tx) error {
		if err := initialize(tx); err != nil {
			return err
		}
		return first(tx)
	})
	if err == nil && !scratch {
		err, f.path = publish(handle.Name(), path), path
	}
	if err != nil {
		return nil, errors.Join(err, f.db.Close(), os.Remove(handle.Name()))
	}
	return f, nil
}

func initialize(tx *bbolt.Tx) error {
	_, jobErr := tx.CreateBucket([]byte(jobBucket))
	_, nodeErr := tx.CreateBucket([]byte(nodeBucket))
	return errors.Join(jobErr, nodeErr)
}

// publish renames a file without replacing one that another run has made meanwhile.
func publish(from, to string) error {
	err := os.Link(from, to)
	switch {
	case errors.Is(err, fs.ErrExist):
		return errLocked
	case err != nil: // a file system without hard links
		err = os.Rename(from, to)
	default:
		err = os.Remove(from)
	}
	syncDirectory(to)
	return err
}

func syncDirectory(of string) {
	if dir, err := os.Open(filepath.Dir(of)); err == nil {
		_ = errors.Join(dir.Sync(), dir.Close()) // not every file system can sync a directory
	}
}

// close first cuts off the room that bbolt has reserved, so that any later truncation shows.
func (f *file) close() error {
	err := f.db.View(func(tx *bbolt.Tx) error { return f.handle.Truncate(tx.Size()) })
	return errors.Join(err, f.db.Close())
}
