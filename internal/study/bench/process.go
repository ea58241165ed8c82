package bench

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"syscall"
	"time"
)

// Usage is what a process took.
type Usage struct {
	Wall, CPU time.Duration
	PeakBytes int64
}

func (u Usage) megabytes() float64 { return float64(u.PeakBytes) / 1e6 }

// process is a child that has ended.
type process struct {
	Usage
	name           string
	state          *os.ProcessState
	code           int // -1 after a signal
	stdout, stderr []byte
}

// run waits for a program, and kills it when ctx ends. It fails only if the program does not start.
// The program's temporary files go to scratch: a solve that stops at a limit may leave a large checkpoint there.
func run(ctx context.Context, scratch, program string, args ...string) (process, error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	cmd.Env = append(os.Environ(), "TMPDIR="+scratch)
	cmd.WaitDelay = time.Second // a wrapper script's children may outlive it and hold the pipes
	start := time.Now()
	err := cmd.Run()
	wall := time.Since(start)
	if cmd.ProcessState == nil {
		return process{}, fmt.Errorf("starting %s: %w", program, err)
	}
	return process{
		Usage: Usage{Wall: wall, CPU: cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), PeakBytes: peakBytes(cmd.ProcessState)},
		name:  filepath.Base(program), state: cmd.ProcessState, code: cmd.ProcessState.ExitCode(),
		stdout: stdout.Bytes(), stderr: stderr.Bytes(),
	}, nil
}

func peakBytes(state *os.ProcessState) int64 {
	usage, ok := state.SysUsage().(*syscall.Rusage)
	switch {
	case !ok:
		return 0
	case runtime.GOOS == "darwin":
		return usage.Maxrss
	}
	return usage.Maxrss * 1024
}

// failure quotes what the process said: its standard error, or else the end of its output.
func (p process) failure() error {
	const most = 500
	said := bytes.TrimSpace(p.stderr)
	if len(said) == 0 {
		said = bytes.TrimSpace(p.stdout[max(0, len(p.stdout)-most):])
	}
	return fmt.Errorf("%s: %s: %.*s", p.name, p.state, most, bytes.Join(bytes.Fields(said), []byte(" ")))
}
