// Package paper repeats the comparisons of Leitner, Ljubić, Riedler and Ruthmair (2018) on any instances:
// LP gaps, speed-up over NA, and time and final gap, with the tuned lcut beside the published models.
package paper

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"relaynet/internal/report/inert"
	"relaynet/internal/study/bench"
	"relaynet/shared"
)

// setting is one way to run the solver.
type setting struct {
	title    string
	model    shared.Model
	routing  shared.Routing
	rootOnly bool
}

var (
	lmcfLP    = setting{"L-MCF", shared.ModelLMCF, shared.RoutingSimple, true}
	lcutLP    = setting{"L-CUT", shared.ModelLCutDynamic, shared.RoutingTree, true}
	nodeArcLP = setting{"NA", shared.ModelNodeArc, shared.RoutingSimple, true}
	nodeArc   = setting{"NA", shared.ModelNodeArc, shared.RoutingSimple, false}

	relaxations = []setting{lmcfLP, lcutLP, nodeArcLP}
	rivals      = []setting{
		{"L-MCF", shared.ModelLMCF, shared.RoutingSimple, false},
		{"L-CUT-s", shared.ModelLCutStatic, shared.RoutingTree, false},
		{"L-CUT-d", shared.ModelLCutDynamic, shared.RoutingTree, false},
		{"lcut", shared.ModelLCut, shared.RoutingSimple, false},
		{"lcut, tree", shared.ModelLCut, shared.RoutingTree, false},
	}
	searches = append([]setting{nodeArc}, rivals...)
)

func (s setting) flags() []string {
	flags := []string{"--model", string(s.model), "--routing", string(s.routing)}
	if s.rootOnly {
		flags = append(flags, "--root-only")
	}
	return flags
}

// trial holds the runs on one instance.
type trial struct {
	bench.Case
	runs map[setting]bench.Row
}

func (t trial) name() string {
	return inert.Visible(strings.TrimSuffix(filepath.Base(t.Path), ".json"))
}

// Experiment says what to run. Each run is a process of its own, with one worker.
type Experiment struct {
	// Program is the path of relaynet.
	Program   string
	Cases     []bench.Case
	TimeLimit time.Duration
}

// Run writes a line to log after each run, and the tables in Markdown to out at the end. It goes on after a run
// that fails or contradicts another, and then returns an error. When ctx ends, the tables hold the finished instances.
func (e Experiment) Run(ctx context.Context, out, log io.Writer) error {
	var trials []trial
	var faults []error
	for _, c := range e.Cases {
		t := e.try(ctx, c, log)
		if ctx.Err() != nil {
			faults = append(faults, errors.New("the experiment was interrupted"))
			break
		}
		trials, faults = append(trials, t), append(faults, t.faults()...)
	}
	_, err := io.WriteString(out, tables(trials, e.TimeLimit))
	return errors.Join(append(faults, err)...)
}

func allSettings() []setting { return slices.Concat(relaxations, searches) }

func (e Experiment) try(ctx context.Context, c bench.Case, log io.Writer) trial {
	t := trial{Case: c, runs: make(map[setting]bench.Row)}
	for _, s := range allSettings() {
		flags := append(s.flags(), "--workers", "1", "--time-limit", e.TimeLimit.String())
		run := bench.Measure(ctx, c, bench.Options{Program: e.Program, SolveFlags: flags})
		if ctx.Err() != nil {
			break
		}
		t.runs[s] = run
		fmt.Fprintf(log, "%s %s: %s\n", t.name(), strings.Join(s.flags(), " "), describe(run))
	}
	return t
}

func describe(run bench.Row) string {
	if run.Fault != nil {
		return inert.Visible(run.Fault.Error())
	}
	return fmt.Sprintf("%s, bound %s, %.2f s", run.Result.Status, run.Result.Bound, run.CPU.Seconds())
}

// best returns the cost of the cheapest design known under a rule, or nil, and whether it is proven optimal.
func (t trial) best(routing shared.Routing) (cost *shared.Decimal, proven bool) {
	reference := t.Reference(routing)
	cost, proven = reference.BestKnown, reference.Optimum != nil
	for s, run := range t.runs {
		if s.routing != routing || run.Result == nil || run.Result.Objective == nil {
			continue
		}
		if cost == nil || run.Result.Objective.Cmp(*cost) < 0 {
			cost = run.Result.Objective
		}
		proven = proven || run.Result.Status == shared.StatusOptimal
	}
	return cost, proven
}

// faults lists the runs that failed, and those whose claim another run's design refutes.
func (t trial) faults() (faults []error) {
	for _, s := range allSettings() {
		run := t.runs[s]
		fault := run.Fault
		if cost, _ := t.best(s.routing); fault == nil && cost != nil &&
			(run.Result.Status == shared.StatusInfeasible || run.Result.Bound.Cmp(*cost) > 0) {
			fault = fmt.Errorf("a design of cost %s refutes its result: %s", cost, describe(run))
		}
		if fault != nil {
			faults = append(faults, fmt.Errorf("%s %s: %w", t.name(), strings.Join(s.flags(), " "), fault))
		}
	}
	return faults
}
