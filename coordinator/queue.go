package coordinator

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"relaynet/internal/cluster/protocol"
)

const (
	// parcelLife clears the object store of messages whose reader died.
	parcelLife = 10 * time.Minute
	// sweepTimeout bounds a clean-up. What it misses, the next job on the same server removes.
	sweepTimeout = 2 * time.Second
	// jetStreamWait is how long a server may deny having JetStream, as one in a starting cluster does.
	jetStreamWait = 10 * time.Second
	// limitAttempts is how often a starting job meets a limit before it gives up. In between, the server may notice
	// that an earlier coordinator is dead.
	limitAttempts = 3
	// Where streams must state their size, the object store takes at most this.
	maxStoreBytes = 512 << 20
)

// keepQueue makes sure that the run has a working queue. Nothing in NATS needs to survive, so the queue is
// a single copy in memory; when it is lost, or its server is down, a new one under a new name takes over.
func (r *run) keepQueue(ctx context.Context) {
	beats := time.NewTicker(r.beat())
	defer beats.Stop()
	var consumer jetstream.Consumer
	for generation := uint32(0); ; {
		if r.courier.Conn.IsConnected() && !r.works(ctx, consumer) && ctx.Err() == nil {
			generation++
			var err error
			if consumer, err = r.createQueue(ctx, generation); err == nil {
				r.locked(func() { r.useQueue(generation) })
			} else if ctx.Err() == nil {
				r.locked(func() { r.queueFailed(protocol.NameLimit(err), generation) })
			}
			// Afterwards, so that a start does not wait for it. If a limit was in the way, the next attempt has room.
			r.sweep(ctx, consumer != nil, generation)
		}
		select {
		case <-ctx.Done():
			return
		case <-beats.C:
		}
	}
}

func (r *run) works(ctx context.Context, consumer jetstream.Consumer) bool {
	if consumer == nil {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, r.route().Patience)
	defer cancel()
	_, err := consumer.Info(ctx)
	if err != nil && !errors.Is(err, context.Canceled) {
		r.Logger.Warn("the work queue is lost", "error", err)
	}
	return err == nil
}

func (r *run) createQueue(ctx context.Context, generation uint32) (jetstream.Consumer, error) {
	ctx, cancel := context.WithTimeout(ctx, r.route().Patience)
	defer cancel()
	queue, js := protocol.QueueOf(r.id, generation), r.courier.JetStream
	streamConfig := jetstream.StreamConfig{
		Name: string(queue), Subjects: []string{queue.Subjects()},
		Retention: jetstream.WorkQueuePolicy, Storage: jetstream.MemoryStorage, MaxMsgsPerSubject: 1,
	}
	storeConfig := jetstream.ObjectStoreConfig{Bucket: string(queue), Storage: jetstream.MemoryStorage, TTL: parcelLife}
	stream, err := js.CreateStream(ctx, streamConfig)
	if protocol.Code(err) == protocol.CodeMaxBytesRequired {
		if storeConfig.MaxBytes, err = storeBytes(ctx, js); err == nil {
			streamConfig.MaxBytes = storeConfig.MaxBytes / 8
			stream, err = js.CreateStream(ctx, streamConfig)
		}
	}
	if err != nil {
		return nil, err
	}
	if _, err = js.CreateObjectStore(ctx, storeConfig); err != nil {
		return nil, err
	}
	// A worker acknowledges a ticket as soon as its claim is answered; from then on the lease takes over.
	config := jetstream.ConsumerConfig{Durable: protocol.Consumer, AckPolicy: jetstream.AckExplicitPolicy, AckWait: 2 * r.beat(), MaxAckPending: -1}
	consumer, err := stream.CreateConsumer(ctx, config)
	if protocol.Code(err) == protocol.CodeMaxAckPending {
		config.MaxAckPending = 0 // the server's default, which keeps to the limit
		return stream.CreateConsumer(ctx, config)
	}
	return consumer, err
}

// storeBytes returns a size for the object store that the account allows, and that leaves room for other jobs.
func storeBytes(ctx context.Context, js jetstream.JetStream) (int64, error) {
	account, err := js.AccountInfo(ctx)
	if err != nil {
		return 0, err
	}
	size := int64(maxStoreBytes)
	for _, limits := range []jetstream.AccountLimits{account.Limits, account.Tiers["R1"].Limits} {
		for _, limit := range []int64{limits.MaxMemory / 4, limits.MemoryMaxStreamBytes} {
			if limit > 0 {
				size = min(size, limit)
			}
		}
	}
	return size, nil
}

func (r *run) useQueue(generation uint32) {
	r.generation = generation
	for _, t := range r.tasks {
		if !t.held() {
			r.enqueue(t)
		}
	}
	r.broadcast()
}

// queueFailed ends a job that cannot start. One that has run keeps trying, as its server may just be restarting.
func (r *run) queueFailed(err error, attempt uint32) {
	disabled := errors.Is(err, jetstream.ErrJetStreamNotEnabled) || errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount) ||
		errors.Is(err, nats.ErrNoResponders)
	settled := r.courier.Conn.ConnectedClusterName() == "" || time.Since(r.started) > jetStreamWait
	switch {
	case disabled && r.generation == 0 && settled:
		r.fail(fmt.Errorf("the NATS server offers no JetStream; start it with -js: %w", err))
	case errors.Is(err, protocol.ErrLimit) && r.generation == 0 && settled && attempt >= limitAttempts:
		r.fail(fmt.Errorf("creating the work queue: %w", err))
	default:
		r.Logger.Warn("creating the work queue failed; trying again", "error", err)
	}
}

// leave tells the workers that the run is over, and removes its streams.
func (r *run) leave(ctx context.Context) {
	announcing, cancel := context.WithTimeout(ctx, sweepTimeout)
	defer cancel()
	r.locked(r.broadcast)
	r.publishDue(announcing)
	r.sweep(ctx, false, 0)
}

// sweep removes the run's streams, but for one generation if asked. It also removes those of runs whose coordinator
// is gone, since a killed one cannot. Should that one only be cut off, it makes itself new ones.
func (r *run) sweep(ctx context.Context, keep bool, generation uint32) {
	ctx, cancel := context.WithTimeout(ctx, sweepTimeout)
	defer cancel()
	var removals sync.WaitGroup
	defer removals.Wait()
	for stream := range r.courier.JetStream.StreamNames(ctx).Name() {
		run, ours := protocol.RunOfStream(stream)
		if !ours || (keep && strings.HasSuffix(stream, string(protocol.QueueOf(r.id, generation)))) {
			continue
		}
		removals.Go(func() {
			if run != r.id && r.courier.Present(ctx, run) {
				return
			}
			err := r.courier.JetStream.DeleteStream(ctx, stream)
			if err != nil && !errors.Is(err, jetstream.ErrStreamNotFound) && !errors.Is(err, context.Canceled) {
				r.Logger.Warn("removing a stream failed", "stream", stream, "error", err)
			}
		})
	}
}
