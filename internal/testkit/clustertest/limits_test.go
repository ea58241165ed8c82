package clustertest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"relaynet/coordinator"
	"relaynet/internal/cluster/protocol"
	"relaynet/internal/network"
	"relaynet/internal/solver/subtree"
	"relaynet/shared"
)

// limited returns a server's configuration in which every client is in an account with these JetStream limits.
func limited(limits string) string {
	return fmt.Sprintf("accounts { A { jetstream { %s }, users [{user: a, password: a}] } }\nno_auth_user: a", limits)
}

// briefJob gives up where a fault would make it wait for ever.
var briefJob = job{instance: "synthetic/konak2-160N-05K-30L.json", flags: []string{"--time-limit=1m", "--lease=2s"}}

func TestAJobRunsOnABrokerWithSmallLimits(t *testing.T) {
	t.Parallel()
	for _, config := range []string{
		"max_payload: 32KB", "max_payload: 4KB", limited("max_streams: 2, max_ack_pending: 5"), limited("max_mem: 64MB, max_bytes_required: true"),
	} {
		t.Run(config, func(t *testing.T) {
			t.Parallel()
			relaynet, server := relaynetProgram(t), newServer(t, config).start(t)
			relaynet.worker(server.url(), "--threads=2")
			briefJob.solvedBy(relaynet.coordinator(briefJob, "--nats", server.url()))
			expectNothingLeft(t, connect(t, server.url()))
		})
	}
}

func TestALimitThatCannotBeMetIsNamed(t *testing.T) {
	t.Parallel()
	for limits, name := range map[string]string{"max_streams: 1": "max_streams", "max_mem: 0, max_file: 1GB": "max_mem", "max_mem: 20KB": "max_mem"} {
		t.Run(limits, func(t *testing.T) {
			t.Parallel()
			relaynet, server := relaynetProgram(t), newServer(t, "max_payload: 32KB", limited(limits)).start(t)
			relaynet.worker(server.url())
			relaynet.coordinator(briefJob, "--nats", server.url()).expect(1, "raise "+name)
			expectNothingLeft(t, connect(t, server.url()))
		})
	}
}

func TestKilledCoordinatorsDoNotUseUpTheStreams(t *testing.T) {
	t.Parallel()
	relaynet, server := relaynetProgram(t), newServer(t, limited("max_streams: 4")).start(t)
	conn := connect(t, server.url())
	for range 4 {
		beacons, err := conn.SubscribeSync(protocol.BeaconSubject)
		must(t, errors.Join(err, conn.Flush()))
		victim := relaynet.coordinator(briefJob, "--nats", server.url())
		for hasQueue := false; !hasQueue; {
			message, err := beacons.NextMsg(time.Minute)
			must(t, err)
			beacon, err := protocol.Read[protocol.Beacon](t.Context(), protocol.Route{}, message.Data)
			hasQueue = err == nil && beacon.Generation > 0 && strings.Contains(victim.stderr.String(), "progress")
		}
		victim.kill()
	}
	relaynet.worker(server.url())
	briefJob.solvedBy(relaynet.coordinator(briefJob, "--nats", server.url()))
	expectNothingLeft(t, conn)
}

// impostor speaks for a worker that claims the only task and then says nothing.
type impostor struct {
	t     *testing.T
	route protocol.Route
	run   uuid.UUID
	hold  protocol.Hold
}

func (s *stage) impostor(name string, tickets *nats.Subscription) *impostor {
	message, err := tickets.NextMsg(patience)
	must(s.t, err)
	ticket, err := protocol.Read[protocol.Ticket](s.t.Context(), protocol.Route{}, message.Data)
	must(s.t, err)
	courier, err := protocol.NewCourier(connect(s.t, s.server.URL()))
	must(s.t, err)
	run, _ := protocol.RunOfStream(strings.Split(message.Subject, ".")[2])
	return &impostor{s.t, courier.Route(run, 1, patience), run, protocol.Hold{Task: ticket.Task, Worker: name}}
}

func (i *impostor) claim() (protocol.Verdict, error) {
	claim := &protocol.Claim{Presence: protocol.Presence{Worker: i.hold.Worker, Threads: 1, Cutoff: network.NoDesign}, Hold: i.hold}
	grant, err := protocol.Ask[protocol.Grant](i.t.Context(), i.route, protocol.ClaimDesk.Subject(i.run), claim)
	if err != nil {
		return 0, err
	}
	return grant.Verdict, nil
}

// background starts the job, and returns a subscription to its tickets and a channel with its end.
func (s *stage) background() (*nats.Subscription, <-chan error) {
	conn := connect(s.t, s.server.URL())
	tickets, err := conn.SubscribeSync("relaynet.queue.>")
	must(s.t, errors.Join(err, conn.Flush()))
	ended := make(chan error, 1)
	go func() {
		_, err := s.run()
		ended <- err
	}()
	return tickets, ended
}

func TestOneWorkerThatKeepsStallingDoesNotStopTheJob(t *testing.T) {
	t.Parallel()
	s := newStage(t)
	s.job.Lease = protocol.MinLease
	tickets, ended := s.background()
	staller := s.impostor("staller", tickets)
	for lapses := 1; lapses <= 11; lapses++ {
		if verdict, err := staller.claim(); err != nil || verdict != protocol.Granted {
			t.Fatalf("claim %d: verdict %d, error %v\n%s", lapses, verdict, err, &s.log)
		}
		eventually(t, "the lease's end", func() bool { return strings.Count(s.log.String(), "lease expired") == lapses })
	}
	s.hire(1, s.binaryTree(1))
	if must(t, <-ended); !strings.Contains(s.log.String(), "worker=staller lease=1.6s") {
		t.Errorf("the lease was not lengthened:\n%s", &s.log)
	}
}

func TestALapsedTaskPrefersAnotherWorker(t *testing.T) {
	t.Parallel()
	s := newStage(t)
	tickets, ended := s.background()
	late := s.impostor("late", tickets)
	_, err := late.claim()
	must(t, err)
	eventually(t, "the lease's end", func() bool { return strings.Contains(s.log.String(), "lease expired") })
	other := *late
	other.hold = protocol.Hold{Worker: "other"}
	_, err = other.claim() // of no task, which makes it known
	if verdict, lateErr := late.claim(); errors.Join(err, lateErr) != nil || verdict != protocol.ForAnother {
		t.Errorf("the late worker got the verdict %d, with errors %v and %v", verdict, err, lateErr)
	}
	s.hire(1, s.binaryTree(1))
	must(t, <-ended)
}

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func TestRetriesOfALargeReportStoreItOnce(t *testing.T) {
	t.Parallel()
	s, server := newStage(t), newServer(t, "max_payload: 256KB").start(t)
	s.job.Lease = time.Second
	conn, gate, warm := connect(t, server.url()), newGate(t, server), noise(1<<20)
	s.hireAt(gate.url(), 1, func(_ context.Context, task subtree.Task, _ subtree.Link) (subtree.Outcome, error) {
		if task.Node.Bound == 0 {
			return subtree.Outcome{Open: []subtree.Node{{Bound: 1, Warm: warm}}}, nil
		}
		if !bytes.Equal(task.Node.Warm, warm) {
			t.Errorf("the warm start came with %d bytes", len(task.Node.Warm))
		}
		return subtree.Outcome{Design: s.best}, nil
	})
	ended := make(chan error, 1)
	go func() {
		_, err := coordinator.Run(t.Context(), conn, s.job)
		ended <- err
	}()
	eventually(t, "four attempts", func() bool { return gate.stopped.Load() >= 4 })
	js, err := jetstream.New(conn)
	must(t, err)
	account, err := js.AccountInfo(t.Context())
	if must(t, err); account.Memory > uint64(len(warm))*3/2 {
		t.Errorf("NATS holds %d bytes for a report of %d", account.Memory, len(warm))
	}
	gate.open.Store(true)
	must(t, <-ended)
}

// gate is a proxy that stops all reports, as a coordinator that is slow or away does.
type gate struct {
	*proxy
	open    atomic.Bool
	stopped atomic.Int32
}

func newGate(t *testing.T, upstream *server) *gate {
	g := &gate{proxy: newProxy(t, upstream)}
	g.locked(func() {
		g.filter = func() bool {
			g.stopped.Add(1)
			return g.open.Load()
		}
	})
	return g
}

func TestAStoreTooSmallForWarmStartsCostsOnlyThose(t *testing.T) {
	t.Parallel()
	s, server := newStage(t), newServer(t, "max_payload: 64KB", limited("max_mem: 512KB")).start(t)
	s.hireAt(server.url(), 1, func(_ context.Context, task subtree.Task, _ subtree.Link) (subtree.Outcome, error) {
		if task.Node.Bound == 0 {
			return subtree.Outcome{Open: []subtree.Node{{Bound: 1, Warm: noise(1 << 20)}}}, nil
		}
		return subtree.Outcome{Design: s.best}, nil
	})
	s.job.TimeLimit = time.Minute
	if result, err := coordinator.Run(t.Context(), connect(t, server.url()), s.job); err != nil || result.Status != shared.StatusOptimal {
		t.Errorf("got %+v, %v\n%s", result, err, &s.log)
	}
}

func TestATaskThatFailsIsTriedWithoutItsWarmStart(t *testing.T) {
	t.Parallel()
	s := newStage(t)
	s.hire(1, func(_ context.Context, task subtree.Task, _ subtree.Link) (subtree.Outcome, error) {
		switch {
		case task.Node.Bound == 0:
			return subtree.Outcome{Open: []subtree.Node{{Bound: 1, Warm: []byte("poison")}}}, nil
		case task.Node.Warm != nil:
			panic("poisoned")
		}
		return subtree.Outcome{Design: s.best}, nil
	})
	s.runTo(shared.StopFinished)
}

func TestAnEmptyTreeIsNoProofWhileEveryCommodityHasARoute(t *testing.T) {
	t.Parallel()
	s := newStage(t)
	s.job.Checkpoint = t.TempDir() + "/job.db"
	s.job.Progress = func(p coordinator.Progress) {
		if p.Status == shared.StatusInfeasible {
			t.Error("the progress says infeasible")
		}
	}
	_, stop := s.hire(1, func(context.Context, subtree.Task, subtree.Link) (subtree.Outcome, error) {
		return subtree.Outcome{Nodes: 1}, nil
	})
	result, err := s.run()
	if err == nil || !strings.Contains(err.Error(), "internal error") || result.Status != shared.StatusUnknown || result.Infeasible != nil {
		t.Fatalf("got %+v, %v", result, err)
	}
	stop()
	s.hire(1, s.binaryTree(1))
	if result := s.runTo(shared.StopFinished); result.Status != shared.StatusOptimal {
		t.Errorf("the next start ended %s", result.Status)
	}
}
