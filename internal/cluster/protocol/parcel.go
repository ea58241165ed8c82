package protocol

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"

	"github.com/nats-io/nats.go/jetstream"

	"relaynet/internal/cluster/codec"
)

// maxChunk is the object store's default size of a chunk.
const maxChunk = 128 << 10

// parcel stands in for a message that is too large for NATS and waits in an object store instead.
type parcel struct {
	Store  Queue
	Name   string
	Size   int
	Digest [sha256.Size]byte
	// Single is set when there is one reader, who deletes the object. Others are named by their content's
	// hash, stored once, and left to expire.
	Single bool
}

// OnShelf returns the route for messages that have one reader, and of which only the latest matters. They are all
// stored under one name, so that retries cannot fill the store.
func (r Route) OnShelf(desk Desk, worker string, thread int) Route {
	r.shelf = fmt.Sprintf("%s-%x", desk, sha256.Sum256(fmt.Append(nil, thread, worker)))
	return r
}

// pack returns the bytes to publish, and the size of the message that they stand for.
func pack[M Message](ctx context.Context, r Route, message *M) (data []byte, size int, err error) {
	if data, err = Encode(message); err != nil || int64(len(data)) <= r.Conn.MaxPayload() {
		return data, len(data), err
	}
	p := parcel{Store: r.Queue, Name: r.shelf, Size: len(data), Digest: sha256.Sum256(data[headerSize:]), Single: r.shelf != ""}
	if !p.Single {
		p.Name = hex.EncodeToString(p.Digest[:])
	}
	if err := r.upload(ctx, p, data[headerSize:]); err != nil {
		return nil, 0, fmt.Errorf("storing a message of %d bytes in NATS: %w", p.Size, err)
	}
	data, err = codec.Append([]byte{Version, formParcel}, &p)
	return data, p.Size, err
}

func (r Route) upload(ctx context.Context, p parcel, body []byte) error {
	ctx, cancel := r.deadline(ctx, p.Size)
	defer cancel()
	store, err := r.JetStream.ObjectStore(ctx, string(p.Store))
	if err != nil {
		return err
	}
	if !p.Single {
		r.sharing.Lock()
		defer r.sharing.Unlock()
	}
	_, broken := r.broken.LoadAndDelete(p.Name)
	if info, err := store.GetInfo(ctx, p.Name); err == nil {
		if digest, _ := jetstream.DecodeObjectDigest(info.Digest); bytes.Equal(digest, p.Digest[:]) && !broken {
			return nil
		}
		_ = store.Delete(ctx, p.Name) // first, so that the store need not have room for both
	}
	chunk := min(r.Conn.MaxPayload()*3/4, maxChunk)
	_, err = store.Put(ctx, jetstream.ObjectMeta{Name: p.Name, Opts: &jetstream.ObjectMetaOptions{ChunkSize: uint32(chunk)}}, bytes.NewReader(body))
	if err != nil {
		r.broken.Store(p.Name, true)
	}
	if _, answered := errors.AsType[*jetstream.APIError](err); answered {
		return fmt.Errorf("%w: %w", ErrRefused, NameLimit(err))
	}
	return err
}

func (r Route) download(ctx context.Context, p parcel) ([]byte, error) {
	if _, ours := RunOfStream(string(p.Store)); !ours {
		return nil, fmt.Errorf("%w: it names a foreign object store", ErrMalformed)
	}
	ctx, cancel := r.deadline(ctx, p.Size)
	defer cancel()
	store, err := r.JetStream.ObjectStore(ctx, string(p.Store))
	if err != nil {
		return nil, err
	}
	body, err := store.GetBytes(ctx, p.Name)
	switch {
	case err != nil:
		return nil, NameLimit(err)
	case sha256.Sum256(body) != p.Digest:
		return nil, errors.New("a later message has taken its place")
	case p.Single:
		_ = store.Delete(ctx, p.Name) // otherwise it expires
	}
	return body, nil
}
