// Package worker searches subtrees for every job on a NATS server. Programs use it through package relaynet.
package worker

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"
	"github.com/nats-io/nats.go"

	"relaynet/internal/cluster/protocol"
	"relaynet/internal/network"
	"relaynet/internal/solver/published"
	"relaynet/internal/solver/search"
	"relaynet/internal/solver/subtree"
	"relaynet/shared"
)

// A stopping worker has searchGrace for its searches to return and hand in, and then farewellGrace to give up
// whatever is left. Together they stay under the two seconds that the manual promises.
const (
	searchGrace   = 1300 * time.Millisecond
	farewellGrace = 300 * time.Millisecond
)

// Config sets up a worker. The zero value serves with one thread a core.
type Config struct {
	Threads int
	Logger  *slog.Logger
	// ExitWhenIdle, unless it is 0, makes Serve return once no thread has had a task for that long.
	ExitWhenIdle time.Duration
	// Network is set for a worker that lives for one job in the coordinator's process. It saves fetching and
	// compiling the instance, and the worker stops without handing anything back.
	Network *network.Network
	// StandIn, if set, makes the searchers, for simulations and tests. It may wrap the one that genuine makes.
	StandIn func(genuine func() (subtree.Searcher, error)) (subtree.Searcher, error)
}

func (c *Config) newSearcher(net *network.Network, settings subtree.Settings) (subtree.Searcher, error) {
	genuine := func() (subtree.Searcher, error) {
		if settings.Model != shared.ModelLCut || settings.RootOnly {
			return published.New(net, settings)
		}
		return search.New(net, settings)
	}
	if c.StandIn != nil {
		return c.StandIn(genuine)
	}
	return genuine()
}

// worker is the state that a process's threads share.
type worker struct {
	Config
	name    string
	courier *protocol.Courier
	// quit ends when the worker is told to stop. lines ends later, when it has nothing left to say.
	quit, lines context.Context
	sessions    sync.WaitGroup
	// searching counts the threads that have a subtree. loan is nil unless one of them has borrowed others.
	searching atomic.Int32
	loan      atomic.Pointer[loan]

	mu   sync.Mutex
	jobs map[uuid.UUID]*job
	// served lists the jobs that are ready for threads. It is replaced on a change, which also ends unchanged.
	served    []*job
	unchanged context.Context
	change    context.CancelFunc
	// busy is indexed by thread, and holds the job that it works for, if any.
	busy []*job
	// lastBusy is when a thread last began or ended a task, and lastMismatch when another version was last answered.
	lastBusy, lastMismatch time.Time
	mismatches             int
}

// Serve works until ctx ends, then hands back its open nodes and returns nil within two seconds.
// It fails only if the connection closes for good.
func Serve(ctx context.Context, conn *nats.Conn, config Config) error {
	courier, err := protocol.NewCourier(conn)
	if err != nil {
		return err
	}
	quit, stop := context.WithCancel(ctx)
	defer stop()
	lines, hangUp := context.WithCancel(context.WithoutCancel(ctx))
	defer hangUp()
	w := newWorker(config, courier)
	w.quit, w.lines = quit, lines
	w.unchanged, w.change = context.WithCancel(quit)

	closed := conn.StatusChanged(nats.CLOSED)
	defer conn.RemoveStatusListener(closed)
	beacons, err := conn.Subscribe(protocol.BeaconSubject, w.hear)
	if err != nil {
		return fmt.Errorf("subscribing in NATS: %w", err)
	}
	_ = conn.Publish(protocol.HelloSubject, nil) // only saves waiting for the next beacon
	var threads sync.WaitGroup
	for index := range w.Threads {
		threads.Go(func() { w.runThread(index) })
	}
	w.Logger.Info("serving", "threads", w.Threads)
	select {
	case <-ctx.Done():
	case <-w.idle(quit):
		w.Logger.Info("leaving, as there is no work", "idle", w.ExitWhenIdle)
	case <-closed:
		err = courier.Closed()
	}
	stop()
	_ = beacons.Unsubscribe() // fails only on a closed connection
	w.awaitThreads(&threads)
	w.mu.Lock() // hear starts no session once lines has ended
	hangUp()
	w.mu.Unlock()
	w.sessions.Wait()
	return err
}

func newWorker(config Config, courier *protocol.Courier) *worker {
	host, _ := os.Hostname()
	w := &worker{Config: config, name: host + "-" + rand.Text()[:8], courier: courier, jobs: make(map[uuid.UUID]*job)}
	w.Threads = cmp.Or(w.Threads, runtime.GOMAXPROCS(0))
	w.Logger = cmp.Or(w.Logger, slog.New(slog.DiscardHandler)).With("worker", w.name)
	w.busy, w.lastBusy = make([]*job, w.Threads), time.Now()
	return w
}

// awaitThreads gives the threads time to hand in. A search that is stuck in the LP engine is left behind.
func (w *worker) awaitThreads(threads *sync.WaitGroup) {
	done := make(chan struct{})
	go func() {
		threads.Wait()
		close(done)
	}()
	grace := searchGrace
	if w.Network != nil {
		grace = farewellGrace // a worker for one job is stopped when that job has ended, so nobody wants its slices
	}
	select {
	case <-done:
	case <-time.After(grace):
	}
}

// hear takes a beacon, and starts serving its run if that is new.
func (w *worker) hear(message *nats.Msg) {
	if version, differs := protocol.OtherVersion(message.Data); differs {
		if !protocol.IsRollCall(message.Data) {
			w.reportMismatch(version)
		}
		return
	}
	beacon, err := protocol.Read[protocol.Beacon](w.lines, w.courier.Route(uuid.Nil, 0, 0), message.Data)
	if err == nil && beacon.Lease < protocol.MinLease {
		err = fmt.Errorf("%w: its lease is %v", protocol.ErrMalformed, beacon.Lease)
	}
	if err != nil {
		if !errors.Is(err, context.Canceled) {
			w.Logger.Warn("message dropped", "subject", message.Subject, "error", err)
		}
		return
	}
	w.mu.Lock()
	j := w.jobs[beacon.Run]
	if j == nil && beacon.Phase == protocol.Running && w.quit.Err() == nil {
		j = newJob(w, beacon)
		w.jobs[beacon.Run] = j
		w.sessions.Go(j.session)
	}
	w.mu.Unlock()
	if j != nil {
		j.obey(beacon)
	}
}

// setServed adds a job to those that the threads serve or removes it, and wakes the threads that have no queue to wait at.
func (w *worker) setServed(j *job, served bool) {
	w.mu.Lock()
	w.served = slices.DeleteFunc(slices.Clone(w.served), func(other *job) bool { return other == j })
	if served {
		w.served = append(w.served, j)
	} else {
		delete(w.jobs, j.run)
	}
	w.mu.Unlock()
	w.stir()
}

func (w *worker) stir() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.change()
	w.unchanged, w.change = context.WithCancel(w.quit)
}

func (w *worker) servedJobs() (jobs []*job, unchanged context.Context) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.served, w.unchanged
}

func (w *worker) setBusy(thread int, j *job) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.busy[thread], w.lastBusy = j, time.Now()
}

// threadsFor counts the threads that are not busy with another job.
func (w *worker) threadsFor(j *job) (count int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, other := range w.busy {
		if other == nil || other == j {
			count++
		}
	}
	return count
}
