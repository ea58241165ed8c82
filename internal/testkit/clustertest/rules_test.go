package clustertest

import (
	"errors"
	"path/filepath"
	"slices"
	"testing"

	"relaynet"
	"relaynet/coordinator"
	"relaynet/internal/testkit/fixture"
	"relaynet/shared"
)

func TestAJobWithRulesResumesOnOtherWorkers(t *testing.T) {
	t.Parallel()
	ruled := job{instance: branchingJob.instance, flags: append(slices.Clone(branchingJob.flags), "--max-stops=4", "--end-range=5", "--max-detour=0.5")}
	instance := fixture.Instance(t, ruled.instance)
	instance.RouteLimits = shared.RouteLimits{MaxStops: new(4), EndRange: new(shared.Whole(5))}
	detour, _ := shared.ParseDecimal("0.5")
	instance.MaxDetour = &detour
	want, err := relaynet.Solve(t.Context(), instance, relaynet.Options{Workers: 1})
	must(t, err)

	program, server, path := relaynetProgram(t), newServer(t).start(t), filepath.Join(t.TempDir(), "job.db")
	first := program.worker(server.url())
	program.coordinator(ruled, "--nats", server.url(), "--checkpoint", path, "--node-limit=3").exitCode()
	first.kill()
	program.worker(server.url())
	resumed := program.coordinator(ruled, "--nats", server.url(), "--checkpoint", path)
	resumed.expect(0)
	got := resumed.result()
	must(t, relaynet.Verify(instance, got))
	if got.Status != shared.StatusOptimal || *got.Objective != *want.Objective || got.Stats.ResumedNodes == 0 ||
		got.Stats.Nodes == got.Stats.ResumedNodes || *want.Objective == branchingJob.optimum(t) {
		t.Errorf("%s at %s with %+v, want %s, above the optimum without rules", got.Status, got.Objective, got.Stats, want.Objective)
	}
}

func TestABudgetWithFailuresResumesOnOtherWorkers(t *testing.T) {
	t.Parallel()
	planned := job{instance: "synthetic/backbone-37.json", flags: []string{"--link-cost=0", "--relay-cost=1", "--budget=4", "--survive=relay", "--slice=20ms"}}
	program, server, path := relaynetProgram(t), newServer(t).start(t), filepath.Join(t.TempDir(), "job.db")
	first := program.worker(server.url())
	stopped := program.coordinator(planned, "--nats", server.url(), "--checkpoint", path, "--node-limit=2")
	stopped.expect(0)
	first.kill()
	program.worker(server.url())
	resumed := program.coordinator(planned, "--nats", server.url(), "--checkpoint", path)
	resumed.expect(0)
	instance, stored, err := coordinator.StoredResult(t.Context(), path, nil)
	must(t, err)
	want, err := relaynet.Solve(t.Context(), instance, relaynet.Options{Workers: 1})
	must(t, err)
	before, got := stopped.result(), resumed.result()
	must(t, errors.Join(relaynet.Verify(instance, before), relaynet.Verify(instance, got), relaynet.Verify(instance, stored)))
	if got.Status != shared.StatusOptimal || *got.Objective != *want.Objective || got.Stats.ResumedNodes == 0 || before.Bound.Cmp(got.Bound) <= 0 {
		t.Errorf("%s at %s with %+v, after the bound %s; want %s", got.Status, got.Objective, got.Stats, before.Bound, want.Objective)
	}
}
