// Package backup keeps a copy of a job's state away from its machine: in a file, or in an S3 bucket.
//
// A backup is a mark, a header that says whose it is and how far along, and then the compressed snapshot.
// Every later release must read what this one writes.
package backup

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"strings"

	"github.com/klauspost/compress/zstd"

	"relaynet/internal/cluster/checkpoint"
	"relaynet/internal/cluster/codec"
	"relaynet/shared"
)

const (
	mark = "relaynet backup\n"
	// The header follows the mark with its length and its CRC-32.
	preamble = len(mark) + 8
	// maxName is how much of the instance's name the header has.
	maxName = 200
)

// header is what has to be known before a backup is replaced.
type header struct {
	Identity checkpoint.Identity
	Nodes    int64
}

// place holds one object, which it replaces atomically.
type place interface {
	// open gives fs.ErrNotExist if there is none.
	open(ctx context.Context) (io.ReadCloser, error)
	replace(ctx context.Context, content []byte) error
}

// Vault is where a job's backup lies. What no retry can mend is a *shared.InputError.
type Vault struct {
	location string
	place    place
}

// IsRemote reports whether a location is no file.
func IsRemote(location string) bool { return strings.Contains(location, "://") }

// Open takes a path or s3://BUCKET/KEY, and contacts nothing.
func Open(location string) (*Vault, error) {
	v := &Vault{location: location, place: file(location)}
	if !IsRemote(location) {
		return v, nil
	}
	var err error
	if v.place, err = newBucket(location); err != nil {
		return nil, v.refuse("%v", err)
	}
	return v, nil
}

// Holds reports whether a location is remote, or a file that begins as a backup does.
func Holds(location string) bool {
	if IsRemote(location) {
		return true
	}
	content, err := file(location).open(context.Background())
	if err != nil {
		return false
	}
	defer func() { _ = content.Close() }()
	start := make([]byte, len(mark))
	_, _ = io.ReadFull(content, start)
	return string(start) == mark
}

func (v *Vault) refuse(format string, args ...any) error {
	return &shared.InputError{File: v.location, Cause: fmt.Sprintf(format, args...)}
}

func (v *Vault) damaged() error {
	return v.refuse(damage)
}

const damage = "the backup is damaged; put an earlier version in its place, or remove it to go on without"

// IsDamage reports whether a refusal is that of a damaged backup.
func IsDamage(err error) bool {
	refusal, refused := errors.AsType[*shared.InputError](err)
	return refused && refusal.Cause == damage
}

// read returns the header, and with whole set the rest.
func (v *Vault) read(ctx context.Context, whole bool) (*header, []byte, error) {
	content, err := v.place.open(ctx)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", v.location, err)
	}
	defer func() { _ = content.Close() }()
	source := io.Reader(content)
	if !whole {
		source = io.LimitReader(content, 1<<12)
	}
	data, err := io.ReadAll(source)
	switch {
	case err != nil:
		return nil, nil, fmt.Errorf("%s: %w", v.location, err)
	case !bytes.HasPrefix(data, []byte(mark)):
		return nil, nil, v.refuse("this is not a relaynet backup, so it is left alone")
	case len(data) < preamble:
		return nil, nil, v.damaged()
	}
	size, rest := int(binary.BigEndian.Uint32(data[len(mark):])), data[preamble:]
	if size > len(rest) || crc32.ChecksumIEEE(rest[:size]) != binary.BigEndian.Uint32(data[len(mark)+4:]) {
		return nil, nil, v.damaged()
	}
	h, err := codec.Decode[header](rest[:size])
	if err != nil {
		return nil, nil, v.damaged()
	}
	if h.Identity.Format > checkpoint.Format {
		return nil, nil, v.refuse("the backup has format %d, from a newer relaynet; this one reads up to format %d", h.Identity.Format, checkpoint.Format)
	}
	return h, rest[size:], nil
}

// Check returns how many nodes the job's backup has searched, or fs.ErrNotExist. It refuses that of another job.
func (v *Vault) Check(ctx context.Context, job checkpoint.Identity) (nodes int64, err error) {
	h, _, err := v.read(ctx, false)
	if err != nil {
		return 0, err
	}
	if err := h.Identity.Match("backup", job); err != nil {
		return 0, v.refuse("%v", err)
	}
	return h.Nodes, nil
}

// Load returns what the backup holds, or fs.ErrNotExist.
func (v *Vault) Load(ctx context.Context) (*checkpoint.Snapshot, error) {
	_, packed, err := v.read(ctx, true)
	if err != nil {
		return nil, err
	}
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1))
	if err != nil {
		return nil, err
	}
	defer decoder.Close()
	body, err := decoder.DecodeAll(packed, nil) // which has a checksum of its own
	if err != nil {
		return nil, v.damaged()
	}
	snapshot, err := codec.Decode[checkpoint.Snapshot](body)
	if err != nil || snapshot.State == nil || snapshot.Knowledge == nil {
		return nil, v.damaged()
	}
	return snapshot, nil
}

// Save replaces the backup, unless that is another job's or further along.
func (v *Vault) Save(ctx context.Context, snapshot *checkpoint.Snapshot) error {
	switch nodes, err := v.Check(ctx, snapshot.Identity); {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return err
	case nodes > snapshot.State.Nodes:
		return v.refuse("it has searched %d nodes and this job only %d, so it is left alone; to resume from it, stop the job "+
			"and remove the checkpoint", nodes, snapshot.State.Nodes)
	}
	h := header{snapshot.Identity, snapshot.State.Nodes}
	h.Identity.Name = h.Identity.Name[:min(len(h.Identity.Name), maxName)]
	content, headerErr := codec.Append(append([]byte(mark), make([]byte, preamble-len(mark))...), &h)
	body, bodyErr := codec.Append(nil, snapshot)
	encoder, encoderErr := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
	if err := errors.Join(headerErr, bodyErr, encoderErr); err != nil {
		return err
	}
	binary.BigEndian.PutUint32(content[len(mark):], uint32(len(content)-preamble))
	binary.BigEndian.PutUint32(content[len(mark)+4:], crc32.ChecksumIEEE(content[preamble:]))
	return v.place.replace(ctx, encoder.EncodeAll(body, content))
}
