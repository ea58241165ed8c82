package coordinator

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"relaynet/internal/cluster/protocol"
)

const (
	// parcelLife clears the object store of messages whose reader died.
	parcelLife = 10 * time.Minute
	// leaveTimeout bounds the clean-up. What it misses, the next job on the same server removes.
	leaveTimeout = 2 * time.Second
	// jetStreamWait is how long a server may deny having JetStream, as one in a starting cluster does.
	jetStreamWait = 10 * time.Second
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
				r.locked(func() { r.queueFailed(err) })
			}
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
	stream, err := js.CreateStream(ctx, jetstream.StreamConfig{
		Name: string(queue), Subjects: []string{queue.Subjects()},
		Retention: jetstream.WorkQueuePolicy, Storage: jetstream.MemoryStorage, MaxMsgsPerSubject: 1,
	})
	if err != nil {
		return nil, err
	}
	_, err = js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{Bucket: string(queue), Storage: jetstream.MemoryStorage, TTL: parcelLife})
	if err != nil {
		return nil, err
	}
	// A worker acknowledges a ticket as soon as its claim is answered; from then on the lease takes over.
	return stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		Durable: protocol.Consumer, AckPolicy: jetstream.AckExplicitPolicy, AckWait: 2 * r.beat(), MaxAckPending: -1,
	})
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

func (r *run) queueFailed(err error) {
	disabled := errors.Is(err, jetstream.ErrJetStreamNotEnabled) || errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount) ||
		errors.Is(err, nats.ErrNoResponders)
	if disabled && r.generation == 0 && (r.courier.Conn.ConnectedClusterName() == "" || time.Since(r.started) > jetStreamWait) {
		r.fail(fmt.Errorf("the NATS server offers no JetStream; start it with -js: %w", err))
		return
	}
	r.Logger.Warn("creating the work queue failed; trying again", "error", err)
}

// leave tells the workers that the run is over, and removes its streams. It also removes those of runs whose
// coordinator is gone, since a killed one cannot. Should that one only be cut off, it makes itself new ones.
func (r *run) leave(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, leaveTimeout)
	defer cancel()
	r.locked(r.broadcast)
	r.publishDue(ctx)
	var removals sync.WaitGroup
	defer removals.Wait()
	for stream := range r.courier.JetStream.StreamNames(ctx).Name() {
		run, ours := protocol.RunOfStream(stream)
		if !ours {
			continue
		}
		removals.Go(func() {
			if run != r.id && r.courier.Present(ctx, run) {
				return
			}
			if err := r.courier.JetStream.DeleteStream(ctx, stream); err != nil && !errors.Is(err, jetstream.ErrStreamNotFound) {
				r.Logger.Warn("removing a stream failed", "stream", stream, "error", err)
			}
		})
	}
}
