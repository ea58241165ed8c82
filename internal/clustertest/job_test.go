package clustertest

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"relaynet"
	"relaynet/internal/fixture"
	"relaynet/internal/oracle"
	"relaynet/internal/subtree"
	"relaynet/shared"
)

// job is an instance with the flags to solve it by.
type job struct {
	instance string
	flags    []string
	// known is the optimum of an instance that is not from testdata/synthetic.
	known *shared.Decimal
}

var (
	quickJob = job{instance: "synthetic/konak2-040N-05K-30L.json"}
	// branchingJob has over a hundred nodes with reductions and warm starts, about one a slice.
	branchingJob = job{instance: "synthetic/konak1-050N-10K-35L.json", flags: []string{plainSearch(), "--slice=1ms"}}
	// endlessJob has one slice, which outlasts any test but is cheap to begin and to break off.
	endlessJob = job{instance: "synthetic/konak1-080N-10K-30L.json", flags: []string{plainSearch(), "--slice=1h"}}
)

// plainSearch returns the flag that switches off whatever trades time in a node for fewer nodes.
func plainSearch() string {
	names := slices.DeleteFunc(subtree.TechniqueNames(), func(name string) bool { return name == "cost-sharing" || name == "reductions" })
	return "--without=" + strings.Join(names, ",")
}

func (j job) optimum(t *testing.T) shared.Decimal {
	if j.known != nil {
		return *j.known
	}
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

// wideJob returns a job of several hundred slices that each take next to no time: disjoint copies of a tiny
// instance that needs branching. Their trees multiply, and their optima, known by enumeration, add up.
func wideJob(t *testing.T) job {
	part, whole := fixture.Instance(t, "tiny/walk-differs-01.json"), new(shared.Instance)
	optimum, _ := oracle.Optimum(part, shared.RoutingSimple)
	j, program := job{flags: branchingJob.flags, known: new(shared.Decimal)}, relaynetProgram(t)
	for copies := 1; copies <= 20; copies++ {
		addCopy(whole, part, fmt.Sprint("/", copies))
		text, err := json.Marshal(whole)
		must(t, err)
		j.instance, *j.known = writeFile(t, text), j.known.Add(optimum)
		if j.solvedBy(program.solve(j, "--workers=1")).Stats.Tasks >= 350 {
			return j
		}
	}
	t.Fatal("the copies need too little branching; choose another part")
	return j
}

func addCopy(whole, part *shared.Instance, suffix string) {
	whole.MaxDistance = part.MaxDistance
	for _, node := range part.Nodes {
		node.ID += suffix
		whole.Nodes = append(whole.Nodes, node)
	}
	for _, arc := range part.Arcs {
		arc.From, arc.To = arc.From+suffix, arc.To+suffix
		whole.Arcs = append(whole.Arcs, arc)
	}
	for _, pair := range part.Commodities {
		whole.Commodities = append(whole.Commodities, shared.Commodity{Source: pair.Source + suffix, Target: pair.Target + suffix})
	}
}
