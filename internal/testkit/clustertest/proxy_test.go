package clustertest

import (
	"bufio"
	"context"
	"io"
	"math/rand/v2"
	"net"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"

	"relaynet/internal/cluster/protocol"
)

// proxy stands between workers and NATS. It lets their reports through only as the test allows, which ties
// faults to the progress of the search and not to the speed of the machine.
type proxy struct {
	t        *testing.T
	listener net.Listener

	mu sync.Mutex
	// noise, if set, delays and repeats reports.
	noise *rand.Rand
	// allowance is the number of further tasks whose reports may pass.
	allowance int
	passed    map[uuid.UUID]bool
	// reports lists every task's first report, passed or not.
	reports []*protocol.Report
	seen    map[uuid.UUID]bool
	// cutOff drops all that workers send, as a partition does.
	cutOff bool
	// filter, if set, says whether a report passes, in place of all the above.
	filter func() bool
}

func newProxy(t *testing.T, upstream *server) *proxy {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	p := &proxy{t: t, listener: listener, passed: make(map[uuid.UUID]bool), seen: make(map[uuid.UUID]bool)}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			go p.relay(client, upstream.address)
		}
	}()
	return p
}

func (p *proxy) url() string { return "nats://" + p.listener.Addr().String() }

func (p *proxy) locked(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
}

func (p *proxy) allowAll() { p.locked(func() { p.allowance = 1 << 30 }) }

// advance lets the reports of so many tasks through, and waits until they have come or the job is over.
func (p *proxy) advance(tasks int, coordinator *process) {
	p.t.Helper()
	p.locked(func() { p.allowance = tasks })
	eventually(p.t, "reports", func() (spent bool) {
		p.locked(func() { spent = p.allowance == 0 })
		return spent || !coordinator.running()
	})
}

func (p *proxy) relay(client net.Conn, address string) {
	defer func() { _ = client.Close() }()
	upstream, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	defer func() { _ = upstream.Close() }()
	go func() {
		// The wrappers keep Copy from using splice(2), in which a copy has been seen to spin.
		_, _ = io.Copy(struct{ io.Writer }{client}, struct{ io.Reader }{upstream})
		_ = client.Close()
	}()
	for in := bufio.NewReader(client); ; {
		frame, subject, payload, err := readFrame(in)
		if err != nil {
			return
		}
		// One Write is one frame, so the delayed ones cannot land inside another.
		for _, delay := range p.delays(subject, payload) {
			if delay == 0 {
				_, _ = upstream.Write(frame)
			} else {
				time.AfterFunc(delay, func() { _, _ = upstream.Write(frame) })
			}
		}
	}
}

// readFrame reads one operation of the NATS client protocol.
func readFrame(in *bufio.Reader) (frame []byte, subject string, payload []byte, err error) {
	frame, err = in.ReadBytes('\n')
	words := strings.Fields(string(frame))
	if err != nil || (words[0] != "PUB" && words[0] != "HPUB") {
		return frame, "", nil, err
	}
	size, _ := strconv.Atoi(words[len(words)-1])
	payload = make([]byte, size+len("\r\n"))
	_, err = io.ReadFull(in, payload)
	return append(frame, payload...), words[1], payload[:size], err
}

// delays returns when to pass on each copy of a frame.
func (p *proxy) delays(subject string, payload []byte) []time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.cutOff {
		return nil
	}
	if !strings.HasSuffix(subject, "."+string(protocol.ReportDesk)) {
		return []time.Duration{0}
	}
	if p.filter != nil {
		if p.filter() {
			return []time.Duration{0}
		}
		return nil
	}
	// A parcel is not opened, as reading it would remove it. Its bytes tell it from others.
	report := &protocol.Report{Hold: protocol.Hold{Task: uuid.NewSHA1(uuid.Nil, payload)}}
	if isParcel := payload[1] == 1; !isParcel {
		var err error
		if report, err = protocol.Read[protocol.Report](context.Background(), protocol.Route{}, payload); err != nil {
			panic(err)
		}
	}
	task := report.Hold.Task
	if !p.seen[task] {
		p.seen[task], p.reports = true, append(p.reports, report)
	}
	if !p.passed[task] {
		if p.allowance == 0 {
			return nil // the worker sends it again
		}
		p.passed[task], p.allowance = true, p.allowance-1
	}
	if p.noise == nil {
		return []time.Duration{0}
	}
	late := time.Duration(1+p.noise.IntN(300)) * time.Millisecond
	switch p.noise.IntN(25) {
	case 0:
		return []time.Duration{late}
	case 1, 2, 3:
		return []time.Duration{0, 0}
	case 4, 5, 6:
		return []time.Duration{0, late}
	}
	return []time.Duration{0}
}

// proxiedServer starts a server and a proxy in front of it.
func proxiedServer(t *testing.T) (*server, *proxy) {
	s := newServer(t, "max_payload: 64MB").start(t)
	return s, newProxy(t, s)
}
