package bench

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"time"

	"relaynet/internal/solver/highs"
	"relaynet/shared"
)

// Peer is the highs program, run to a zero gap on the exported L-MCF model. The flows are continuous, which
// is the faster form for HiGHS but a relaxation: its optimum can be below the true one.
type Peer struct {
	Program string
	Threads int
	// The peer is stopped after TimeLimit, or after Factor times our time if that is sooner. 0 is no factor.
	TimeLimit time.Duration
	Factor    float64
}

// PeerStatus says how the peer ended.
type PeerStatus string

const (
	peerOptimal    PeerStatus = "optimal"
	peerInfeasible PeerStatus = "infeasible"
	peerStopped    PeerStatus = "stopped"
)

// PeerRun is the outcome of the peer on one instance.
type PeerRun struct {
	Usage
	Status PeerStatus
	// Objective and Bound are nil where the peer reported none.
	Objective, Bound *float64
}

// FindPeer returns the highs program that belongs to the library in use, or else the one on PATH.
func FindPeer() (string, error) {
	if library, _, err := highs.Find(); err == nil && filepath.IsAbs(library) {
		if program, err := exec.LookPath(filepath.Join(filepath.Dir(library), "..", "bin", "highs")); err == nil {
			return program, nil
		}
	}
	return exec.LookPath("highs")
}

func (r *Row) runPeer(ctx context.Context, scratch string, o Options) error {
	if r.Result.Routing != shared.RoutingSimple {
		return fmt.Errorf("the peer solves simple routing, so it cannot be compared with %s routing", r.Result.Routing)
	}
	model := filepath.Join(scratch, "model.mps")
	export, err := run(ctx, scratch, o.Program,
		slices.Concat([]string{"export", "--model", "lmcf", "--continuous-flows", "--out", model}, o.InputFlags, []string{"--", r.Path})...)
	if err != nil {
		return err
	} else if export.code != 0 {
		return export.failure()
	}
	if r.Peer, err = o.Peer.solve(ctx, model, o.Peer.limit(r.Wall)); err != nil {
		return err
	}
	return r.Peer.contradiction(r.Result)
}

func (p *Peer) limit(ours time.Duration) time.Duration {
	if multiple := p.Factor * float64(ours); p.Factor > 0 && multiple < float64(p.TimeLimit) {
		return time.Duration(math.Ceil(multiple))
	}
	return p.TimeLimit
}

func (p *Peer) solve(ctx context.Context, model string, limit time.Duration) (*PeerRun, error) {
	options := fmt.Sprintf("threads = %d\ntime_limit = %f\nmip_rel_gap = 0\nmip_abs_gap = 0\nlog_file = %s\n",
		p.Threads, limit.Seconds(), os.DevNull)
	if err := os.WriteFile(model+".options", []byte(options), 0o600); err != nil {
		return nil, err
	}
	// HiGHS checks its limit only now and then. The grace lets it report its bounds if it can.
	const grace = 2 * time.Second
	limited, cancel := context.WithTimeout(ctx, limit+grace)
	defer cancel()
	child, err := run(limited, filepath.Dir(model), p.Program, "--options_file", model+".options", "--model_file", model)
	if err != nil {
		return nil, err
	}
	peer := parseLog(child.stdout)
	if peer.Status == "" && (limited.Err() != nil || bytes.Contains(child.stdout, []byte("Parser reached timeout"))) {
		peer.Status = peerStopped
	}
	peer.Usage = child.Usage
	switch peer.Status {
	case "":
		return nil, child.failure()
	case peerStopped:
		peer.Wall = min(peer.Wall, limit) // an overrun is not to our credit
	}
	return &peer, nil
}

// The lines of HiGHS's closing report, for a MIP and for a model without integers.
var (
	statusLine    = regexp.MustCompile(`(?m)^(?: +Status|Model status +:) +(.*\S)`)
	objectiveLine = regexp.MustCompile(`(?m)^(?: +Primal bound|Objective value +:) +(\S+)`)
	boundLine     = regexp.MustCompile(`(?m)^ +Dual bound +(\S+)`)
)

// parseLog leaves the status empty unless HiGHS finished or reached its time limit.
func parseLog(log []byte) PeerRun {
	field := func(line *regexp.Regexp) string {
		if match := line.FindSubmatch(log); match != nil {
			return string(match[1])
		}
		return ""
	}
	number := func(line *regexp.Regexp) *float64 {
		if value, err := strconv.ParseFloat(field(line), 64); err == nil && !math.IsInf(value, 0) {
			return &value
		}
		return nil
	}
	switch field(statusLine) {
	case "Optimal", "Empty":
		return PeerRun{Status: peerOptimal, Objective: number(objectiveLine), Bound: number(objectiveLine)}
	case "Infeasible", "Primal infeasible or unbounded": // no cost is negative, so it is not unbounded
		return PeerRun{Status: peerInfeasible}
	case "Time limit reached":
		return PeerRun{Status: peerStopped, Objective: number(objectiveLine), Bound: number(boundLine)}
	}
	return PeerRun{}
}

// contradiction holds the peer's bound against our design. Its objective proves nothing, being a relaxation's.
func (p *PeerRun) contradiction(result *shared.Result) error {
	const tolerance = 1e-6
	switch {
	case result.Objective == nil:
		return nil
	case p.Status == peerInfeasible:
		return fmt.Errorf("a design of cost %s, but the peer says infeasible", result.Objective)
	case p.Bound != nil && *p.Bound > result.Objective.Float64()*(1+tolerance)+tolerance:
		return fmt.Errorf("the peer's bound %g is above the objective %s", *p.Bound, result.Objective)
	}
	return nil
}
