package clustertest

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"relaynet"
	"relaynet/internal/testkit/fixture"
	"relaynet/shared"
)

// patience is how long a test waits for something that must happen. It measures nothing.
const patience = 5 * time.Minute

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("timed out waiting for %s", what)
		}
	}
}

// output collects what a process writes, and may be read meanwhile.
type output struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// process is a program that the test has started, and kills when it ends.
type process struct {
	t              *testing.T
	cmd            *exec.Cmd
	stdout, stderr output
	exited         chan struct{}
}

// launch starts a program that sees none of the user's own cluster or S3 settings.
func launch(t *testing.T, env []string, program string, args ...string) *process {
	t.Helper()
	p := &process{t: t, cmd: exec.Command(program, args...), exited: make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr = &p.stdout, &p.stderr
	p.cmd.Env = append(slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "AWS_") || (strings.HasPrefix(setting, "RELAYNET_") && !strings.HasPrefix(setting, "RELAYNET_HIGHS="))
	}), env...)
	must(t, p.cmd.Start())
	go func() {
		defer close(p.exited)
		_ = p.cmd.Wait() // exitCode reports it
	}()
	t.Cleanup(func() {
		if p.kill(); t.Failed() {
			log := p.stderr.String()
			t.Logf("%s\n%s", p.cmd, log[max(0, len(log)-1500):])
		}
	})
	return p
}

// program runs the built relaynet.
type program struct {
	t    *testing.T
	path string
	env  []string
}

func relaynetProgram(t *testing.T) program { return program{t: t, path: fixture.Binary(t)} }

func (r program) with(env ...string) program { return program{r.t, r.path, env} }

func (r program) start(args ...string) *process {
	r.t.Helper()
	return launch(r.t, r.env, r.path, args...)
}

func (r program) worker(url string, args ...string) *process {
	r.t.Helper()
	return r.start(append([]string{"worker", "--nats", url, "--threads=1", "--log-format=json", "--log-level=debug"}, args...)...)
}

func (r program) coordinator(job job, args ...string) *process {
	r.t.Helper()
	common := []string{"coordinator", fixture.Path(r.t, job.instance), "--json", "--log-format=json"}
	return r.start(slices.Concat(common, job.flags, args)...)
}

func (r program) solve(job job, args ...string) *process {
	r.t.Helper()
	return r.start(slices.Concat([]string{"solve", fixture.Path(r.t, job.instance), "--json"}, job.flags, args)...)
}

// signal ignores a process that has exited: the test finds that out from its exit code.
func (p *process) signal(signal syscall.Signal) { _ = p.cmd.Process.Signal(signal) }

func (p *process) kill() {
	p.signal(syscall.SIGKILL)
	<-p.exited
}

func (p *process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return true
	}
}

func (p *process) exitCode() int {
	p.t.Helper()
	eventually(p.t, "the exit of "+p.cmd.String(), func() bool { return !p.running() })
	return p.cmd.ProcessState.ExitCode()
}

// expect waits for the exit, and checks its code and that standard error mentions each text.
func (p *process) expect(code int, texts ...string) {
	p.t.Helper()
	if got := p.exitCode(); got != code {
		p.t.Fatalf("%s exited with %d, want %d", p.cmd, got, code)
	}
	for _, text := range texts {
		if !strings.Contains(p.stderr.String(), text) {
			p.t.Fatalf("%s does not say %q", p.cmd, text)
		}
	}
}

func (p *process) result() *shared.Result {
	p.t.Helper()
	result := new(shared.Result)
	must(p.t, json.Unmarshal([]byte(p.stdout.String()), result))
	return result
}

// event is a line of a JSON log.
type event struct {
	Msg, URL, Task string
	Subtree        bool
	Progress       relaynet.Progress
}

func (p *process) events(message string) (events []event) {
	for line := range strings.Lines(p.stderr.String()) {
		var e event
		if strings.Contains(line, message) && json.Unmarshal([]byte(line), &e) == nil && e.Msg == message {
			events = append(events, e)
		}
	}
	return events
}

// await returns the first event with the message.
func (p *process) await(message string) event {
	p.t.Helper()
	eventually(p.t, message, func() bool { return !p.running() || len(p.events(message)) > 0 })
	events := p.events(message)
	if len(events) == 0 {
		p.t.Fatalf("%s exited without logging %q", p.cmd, message)
	}
	return events[0]
}
