package clustertest

import (
	"os"
	"path/filepath"
	"testing"
)

func TestATornHeaderCostsAtMostOneCommit(t *testing.T) {
	t.Parallel()
	relaynet, path := relaynetProgram(t), filepath.Join(t.TempDir(), "job.db")
	relaynet.solve(branchingJob, "--workers=1", "--node-limit=20", "--checkpoint", path).expect(0)
	whole, err := os.ReadFile(path)
	must(t, err)
	for _, header := range []int{0, os.Getpagesize()} {
		torn := append([]byte{}, whole...)
		clear(torn[header:][:60])
		must(t, os.WriteFile(path, torn, 0o600))
		resumed := relaynet.solve(branchingJob, "--workers=1", "--node-limit=1", "--checkpoint", path)
		if resumed.expect(0, "At most one commit is lost"); resumed.result().Stats.ResumedNodes < 10 {
			t.Errorf("resumed at %d nodes", resumed.result().Stats.ResumedNodes)
		}
	}
	branchingJob.solvedBy(relaynet.solve(branchingJob, "--checkpoint", path))
}
