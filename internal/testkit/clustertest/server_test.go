package clustertest

import (
	"context"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"relaynet/internal/testkit/fixture"
)

var (
	buildServer sync.Once
	errBuild    error
)

// serverProgram builds the stock nats-server from the module that go.mod pins.
func serverProgram(t *testing.T) string {
	path := filepath.Join(fixture.Root(t), "bin", ".test", "nats-server")
	buildServer.Do(func() {
		if text, err := exec.Command("go", "build", "-o", path, "github.com/nats-io/nats-server/v2").CombinedOutput(); err != nil {
			errBuild = fmt.Errorf("building nats-server: %w\n%s", err, text)
		}
	})
	must(t, errBuild)
	return path
}

var takenPorts sync.Map

// freeAddress returns a loopback address below the ports that the system hands out, so that nothing takes it
// while its server restarts.
func freeAddress() string {
	for {
		address := fmt.Sprintf("127.0.0.1:%d", 20000+rand.IntN(10000))
		if _, taken := takenPorts.LoadOrStore(address, true); taken {
			continue
		}
		if listener, err := net.Listen("tcp", address); err == nil && listener.Close() == nil {
			return address
		}
	}
}

// server is a stock nats-server.
type server struct {
	*process
	address, config string
}

func (s *server) url() string { return "nats://" + s.address }

// newServer prepares a server with JetStream and the given lines of configuration.
func newServer(t *testing.T, config ...string) *server {
	s := &server{address: freeAddress(), config: filepath.Join(t.TempDir(), "nats.conf")}
	must(t, os.WriteFile(s.config, []byte(strings.Join(append(config, "listen: "+s.address), "\n")), 0o600))
	return s
}

// start runs the server on an empty store.
func (s *server) start(t *testing.T) *server { return s.run(t, "-js", "-sd", t.TempDir()) }

func (s *server) run(t *testing.T, flags ...string) *server {
	s.process = launch(t, nil, serverProgram(t), append(flags, "-c", s.config)...)
	eventually(t, "nats-server", func() bool { return !s.running() || strings.Contains(s.stderr.String(), "Server is ready") })
	if !s.running() {
		t.Fatal("nats-server did not start")
	}
	return s
}

func connect(t *testing.T, url string) *nats.Conn {
	conn, err := nats.Connect(url, nats.Timeout(patience))
	must(t, err)
	t.Cleanup(conn.Close)
	return conn
}

// streams lists what JetStream holds. A cluster cannot tell while it elects a leader.
func streams(t *testing.T, conn *nats.Conn) (names []string) {
	js, err := jetstream.New(conn)
	must(t, err)
	eventually(t, "the list of streams", func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		names = nil
		lister := js.StreamNames(ctx)
		for name := range lister.Name() {
			names = append(names, name)
		}
		return lister.Err() == nil
	})
	return names
}

func expectNothingLeft(t *testing.T, conn *nats.Conn) {
	t.Helper()
	if left := streams(t, conn); len(left) > 0 {
		t.Errorf("the job has left %v in NATS", left)
	}
}

// queueHost returns the number in the name of the cluster's server that holds the only work queue.
func queueHost(t *testing.T, conn *nats.Conn) (host int) {
	js, err := jetstream.New(conn)
	must(t, err)
	stream, err := js.Stream(t.Context(), strings.TrimPrefix(slices.Max(streams(t, conn)), "OBJ_"))
	must(t, err)
	_, err = fmt.Sscanf(stream.CachedInfo().Cluster.Leader, "s%d", &host)
	must(t, err)
	return host
}
