package clustertest

import (
	"slices"
	"strings"
	"testing"

	"relaynet"
	"relaynet/internal/solver/subtree"
	"relaynet/internal/testkit/fixture"
	"relaynet/shared"
)

// job is an instance with the flags to solve it by.
type job struct {
	instance string
	flags    []string
}

var (
	quickJob = job{instance: "synthetic/konak2-040N-05K-30L.json"}
	// branchingJob has over a hundred nodes with reductions and warm starts, about one a slice.
	branchingJob = job{instance: "synthetic/konak1-050N-10K-35L.json", flags: []string{plainSearch(), "--slice=1ms"}}
	// wideJob takes some 400 nodes to prove, however early its optimum is found, with every technique at work.
	wideJob = job{instance: "synthetic/konak1-080N-10K-30L.json", flags: []string{"--slice=1ms"}}
	// backboneJob has two-way links and all pairs, so a spanning tree and lazy commodities. It takes some 600 nodes.
	backboneJob = job{instance: "synthetic/backbone-37.json", flags: []string{"--slice=1ms", "--without=heuristics,cuts,pseudo-costs"}}
	// endlessJob has one slice, which outlasts any test but is cheap to begin and to break off.
	endlessJob = job{instance: "synthetic/konak1-080N-10K-30L.json", flags: []string{plainSearch(), "--slice=1h"}}
)

// plainSearch returns the flag that switches off whatever trades time in a node for fewer nodes.
func plainSearch() string {
	names := slices.DeleteFunc(subtree.TechniqueNames(), func(name string) bool { return name == "cost-sharing" || name == "reductions" })
	return "--without=" + strings.Join(names, ",")
}

func (j job) optimum(t *testing.T) shared.Decimal {
	references := fixture.Optima(t, "synthetic")
	return *references[slices.IndexFunc(references, func(r fixture.Reference) bool { return r.Name == j.instance })].Optimum
}

// solvedBy waits for the process, and checks that it has proven the reference optimum.
func (j job) solvedBy(p *process) *shared.Result {
	p.t.Helper()
	p.expect(0)
	result := p.result()
	must(p.t, relaynet.Verify(fixture.Instance(p.t, j.instance), result))
	if want := j.optimum(p.t); result.Status != shared.StatusOptimal || *result.Objective != want {
		p.t.Fatalf("%s ended %s at %s, want optimal at %s", j.instance, result.Status, result.Objective, want)
	}
	return result
}
