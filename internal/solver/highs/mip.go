package highs

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"strconv"
	"unsafe"

	"relaynet/internal/solver/lp"
)

// MIP is a run of HiGHS's branch-and-cut. Its callbacks are called on the goroutine that calls Solve.
type MIP struct {
	Model *lp.Model
	Seed  uint64
	// NodeLimit is the most nodes to search; 0 means no limit.
	NodeLimit int64
	// SkipPresolve starts from the model as it stands.
	SkipPresolve bool
	// Improved gets each better solution, by column. It meets the rows only within HiGHS's tolerances.
	Improved func(values []float64)
	// Raised gets each higher dual bound, and the number of nodes searched by then.
	Raised func(bound float64, nodes int64)
}

// MIPResult says how a MIP ended. Reaching the node limit counts as lp.IterationLimit.
type MIPResult struct {
	Status lp.Status
	Nodes  int64
}

// mipEvent is news from the solver's thread. The last one has a result or an error.
type mipEvent struct {
	values []float64
	bound  float64
	nodes  int64
	last   bool
	status lp.Status
	err    error
}

// Solve runs to a gap of zero. It returns as soon as ctx ends. HiGHS does not look up during presolve or a long
// LP, so it runs on a thread of its own, which stops and frees it at the next chance.
func (m MIP) Solve(ctx context.Context) (MIPResult, error) {
	run := newMIPRun(m, ctx.Done())
	go run.work()
	result, best := MIPResult{Status: lp.Interrupted}, math.Inf(-1)
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case event := <-run.events:
			result.Nodes = max(result.Nodes, event.nodes)
			if event.values != nil {
				m.Improved(event.values)
			}
			if event.bound > best && !math.IsInf(event.bound, 1) {
				best = event.bound
				m.Raised(m.Model.Unscale(best), result.Nodes)
			}
			if event.last {
				result.Status = event.status
				return result, event.err
			}
		}
	}
	return result, nil
}

// mipRun is the solver thread's side. It has its own copy of the model, which it may outlive.
type mipRun struct {
	options       []option
	costs         []float64
	columns, rows lp.Batch
	integrality   []int32
	events        chan mipEvent
	done          <-chan struct{}
	told          mipEvent
}

func newMIPRun(m MIP, done <-chan struct{}) *mipRun {
	r := &mipRun{
		options: []option{{"mip_rel_gap", "0"}, {"random_seed", strconv.FormatUint(m.Seed%math.MaxInt32, 10)}},
		costs:   m.Model.ScaledCosts(0), columns: m.Model.Columns(), events: make(chan mipEvent), done: done,
	}
	lower, upper := m.Model.Sides()
	r.rows = lp.Batch{Lower: slices.Clone(lower), Upper: slices.Clone(upper)}
	r.integrality = make([]int32, len(r.costs))
	for j, v := range m.Model.Variables() {
		if v.Integer {
			r.integrality[j] = 1
		}
	}
	if m.SkipPresolve {
		r.options = append(r.options, option{"presolve", "off"})
	}
	if m.NodeLimit > 0 {
		r.options = append(r.options, option{"mip_max_nodes", strconv.FormatInt(min(m.NodeLimit, math.MaxInt32), 10)})
	}
	return r
}

func (r *mipRun) work() {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	last := mipEvent{last: true, bound: math.Inf(-1)}
	in, err := newInstance(r.options, r.listen, onImprovingSolution, onMIPInterrupt)
	if err == nil {
		defer in.Close()
		err = errors.Join(in.AddRows(r.rows), in.AddColumns(r.costs, r.columns),
			checked("mark integers", api.changeColsIntegralityByRange(in.handle, 0, int32(len(r.costs)-1), r.integrality)))
	}
	if last.err = err; err == nil && api.run(in.handle) != statusError {
		last.status = in.status()
		api.getInt64InfoValue(in.handle, "mip_node_count", &last.nodes)
	}
	if last.status == lp.Optimal || last.status == lp.IterationLimit {
		api.getDoubleInfoValue(in.handle, "mip_dual_bound", &last.bound)
	}
	if last.status == lp.Optimal {
		// A model that presolve finishes may not have reported its solution.
		last.values = make([]float64, len(r.costs))
		last.err = checked("return its solution", api.getSolution(in.handle, last.values, nil, nil, nil))
	}
	r.send(last)
}

func (r *mipRun) listen(kind int32, out unsafe.Pointer) (stop bool) {
	if kind == onImprovingSolution {
		values := (*float64)(api.getCallbackDataOutItem(out, "mip_solution"))
		r.send(mipEvent{values: slices.Clone(unsafe.Slice(values, len(r.costs))), bound: math.Inf(-1)})
		return false // HiGHS takes no interrupt from this kind of callback
	}
	news := mipEvent{
		bound: *(*float64)(api.getCallbackDataOutItem(out, "mip_dual_bound")),
		nodes: *(*int64)(api.getCallbackDataOutItem(out, "mip_node_count")),
	}
	if news.bound > r.told.bound || news.nodes > r.told.nodes {
		r.told = news
		r.send(news)
	}
	return closed(r.done)
}

func (r *mipRun) send(event mipEvent) {
	select {
	case r.events <- event:
	case <-r.done:
	}
}
