package published

import (
	"context"
	"flag"
	"strings"
	"testing"

	"relaynet/internal/solver/subtree"
	"relaynet/internal/testkit/fixture"
	"relaynet/shared"
)

var everyFile = flag.Duration("every-file", 0, "run each model for this long on every Cabral and 40-node konak2 file")

// By default this solves the smallest file to the end.
func TestLookAlikesAreSolvedOrGetAValidBound(t *testing.T) {
	for _, ref := range fixture.Optima(t, "synthetic") {
		listed := strings.HasPrefix(ref.File, "cabral") || strings.HasPrefix(ref.File, "konak2-040N")
		if ref.File != "cabral-04A-05K.json" && (!listed || *everyFile == 0) {
			continue
		}
		for _, model := range models {
			t.Run(ref.File+"/"+string(model.name), func(t *testing.T) {
				j := newJob(t, fixture.Instance(t, ref.Name), model.routing)
				j.runWithin(model.name)
				j.checkAgainstSimpleOptimum(model.name, *ref.Optimum)
			})
		}
	}
}

func (j *job) runWithin(model shared.Model) {
	ctx := j.t.Context()
	if *everyFile > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, *everyFile)
		defer cancel()
	}
	j.run(ctx, subtree.Settings{Model: model}, enoughSlices)
	j.t.Logf("%d open nodes, bound %d", len(j.open), j.raised)
}

// checkAgainstSimpleOptimum relies on these files having a tree as cheap as their best simple routes.
func (j *job) checkAgainstSimpleOptimum(model shared.Model, optimum shared.Decimal) {
	j.t.Helper()
	if j.checkBounds(model, optimum); len(j.open) == 0 || *everyFile == 0 {
		j.checkClosed(model, &optimum)
	}
}
