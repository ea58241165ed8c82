// Package bench measures the relaynet program on a set of instances, optionally beside the highs program.
// Every run is a child process, so its time includes start-up and reading, and its peak memory is its own.
package bench

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"relaynet/internal/format"
	"relaynet/shared"
)

// Options says what to run.
type Options struct {
	// Program is the path of relaynet.
	Program string
	// InputFlags go to every command that reads the instance, and SolveFlags to solve alone.
	InputFlags, SolveFlags []string
	// Peer is nil for a benchmark without one.
	Peer *Peer
}

// Row is the outcome of one instance.
type Row struct {
	Case
	Usage
	// Result is nil if the run failed.
	Result *shared.Result
	// Peer is nil unless the peer has run.
	Peer *PeerRun
	// Fault says why the run failed, or how it contradicts the reference or the peer.
	Fault error
}

// Run measures the cases in turn, and writes a table to out and CSV to sheet. It goes on after a fault,
// and returns an error at the end. When ctx ends, it drops the current case and sums up the others.
func Run(ctx context.Context, cases []Case, o Options, out, sheet io.Writer) error {
	records, err := newSheet(sheet)
	if err != nil {
		return err
	}
	rows := newTable(out, cases, o.Peer != nil)
	for _, c := range cases {
		row := Measure(ctx, c, o)
		if ctx.Err() != nil {
			err = errors.New("the benchmark was interrupted")
			break
		}
		rows.add(row)
		if err = records.add(row); err != nil {
			break
		}
	}
	if faults := rows.summarise(); faults > 0 && err == nil {
		return fmt.Errorf("%d of %d instances had a fault", faults, len(cases))
	}
	return err
}

// Measure solves one instance, then runs the peer on it. When ctx ends, the row is void.
func Measure(ctx context.Context, c Case, o Options) Row {
	row := Row{Case: c}
	scratch, err := os.MkdirTemp("", "relaynet-bench")
	if err == nil {
		err = errors.Join(row.measure(ctx, scratch, o), os.RemoveAll(scratch))
	}
	row.Fault = err
	return row
}

func (r *Row) measure(ctx context.Context, scratch string, o Options) error {
	if err := r.solve(ctx, scratch, o); err != nil {
		return err
	}
	if err := r.Reference(r.Result.Routing).contradiction(r.Result); err != nil || o.Peer == nil {
		return err
	}
	return r.runPeer(ctx, scratch, o)
}

func (r *Row) solve(ctx context.Context, scratch string, o Options) error {
	args := slices.Concat([]string{"solve", "--json", "--quiet"}, o.InputFlags, o.SolveFlags, []string{"--", r.Path})
	child, err := run(ctx, scratch, o.Program, args...)
	if r.Usage = child.Usage; err != nil {
		return err
	}
	const found, infeasible, noDesign = 0, 3, 4
	if child.code != found && child.code != infeasible && child.code != noDesign {
		return child.failure()
	}
	result, err := format.ReadResult("-", bytes.NewReader(child.stdout))
	if err != nil {
		return fmt.Errorf("reading the result: %w", err)
	}
	r.Result = result
	return nil
}

// proven reports whether the search ran to its end.
func (r *Row) proven() bool {
	return r.Result != nil && (r.Result.Status == shared.StatusOptimal || r.Result.Status == shared.StatusInfeasible)
}

// timeToGoodDesign returns when, by the job's own clock, the run first held a design within 1% of the best
// one known: the reference's or its own.
func (r *Row) timeToGoodDesign() (time.Duration, bool) {
	if r.Result == nil || r.Result.Objective == nil {
		return 0, false
	}
	sign := 1.0
	if r.Result.Sense == shared.SenseMax {
		sign = -1
	}
	best := sign * r.Result.Objective.Float64()
	if known := r.Reference(r.Result.Routing).BestKnown; known != nil {
		best = min(best, sign*known.Float64())
	}
	final := shared.Sample{Seconds: r.Result.Stats.Seconds, Objective: r.Result.Objective}
	for _, sample := range append(slices.Clone(r.Result.History), final) {
		if sample.Objective != nil && 100*sign*sample.Objective.Float64() <= (100+sign)*best {
			return time.Duration(sample.Seconds * float64(time.Second)), true
		}
	}
	return 0, false
}

// speedUp is the peer's time over ours. It is only a lower limit if the peer was stopped, and means
// nothing if we were.
func (r *Row) speedUp() (ratio float64, atLeast, known bool) {
	if r.Peer == nil || r.Fault != nil || !r.proven() {
		return 0, false, false
	}
	return r.Peer.Wall.Seconds() / r.Wall.Seconds(), r.Peer.Status == peerStopped, true
}
