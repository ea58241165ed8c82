package cuts

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"relaynet/internal/network"
	"relaynet/internal/solver/highs/highstest"
	"relaynet/internal/solver/lp"
	"relaynet/internal/testkit/oracle"
	"relaynet/layered"
	"relaynet/shared"
)

type layeredSeparator func(*layered.Graph, []float64) []layered.Inequality

// variant is a choice of rows for L-CUT.
type variant struct {
	listed    layered.Families
	separated []layeredSeparator
	// perCommodity gives each commodity a z of its own, also under tree routing.
	perCommodity bool
	unprocessed  bool
}

// relaxation is the LP of a variant.
type relaxation struct {
	*layered.Formulation
	variant
	t      *testing.T
	net    *network.Network
	groups [][]network.CommodityID
}

func (v variant) on(t *testing.T, net *network.Network, solver lp.Solver) relaxation {
	t.Helper()
	groups := net.Groups
	if v.perCommodity {
		groups = nil
		for k := range network.CommodityID(len(net.Commodities)) {
			groups = append(groups, []network.CommodityID{k})
		}
	}
	f := layered.NewFormulation(net, solver, layered.Spec{Groups: groups, Rows: v.listed, Ceiling: network.Infinite})
	if err := f.Complete(!v.unprocessed); err != nil {
		t.Fatal(err)
	}
	return relaxation{f, v, t, net, groups}
}

func (r relaxation) z(group int) (z []float64) {
	for _, column := range r.FlowColumns(group) {
		z = append(z, r.Model.Value(column))
	}
	return z
}

// value solves and separates to the end. It is infinite for an infeasible LP.
func (r relaxation) value() float64 {
	for {
		result, err := r.Solve(r.t.Context(), 0)
		if err != nil || result.Status == lp.Failed {
			r.t.Fatal(result, err)
		}
		if result.Status == lp.Infeasible {
			return math.Inf(1)
		}
		added := false
		for group := range r.groups {
			for _, separate := range r.separated {
				for _, row := range separate(r.Graph(group), r.z(group)) {
					r.AddInequality(group, row)
					added = true
				}
			}
		}
		if !added {
			return result.Objective
		}
	}
}

// solution is x and y by element, and z by group and layered arc.
type solution struct {
	bought []float64
	z      [][]float64
}

func (r relaxation) solution() solution {
	s := solution{bought: r.Values(nil)}
	for group := range r.groups {
		s.z = append(s.z, r.z(group))
	}
	return s
}

func (r relaxation) admits(s solution) bool {
	for e, value := range s.bought {
		r.Bound(network.ElementID(e), value, value)
	}
	for group, z := range s.z {
		for a, column := range r.FlowColumns(group) {
			r.Model.SetBounds(column, z[a], z[a])
		}
	}
	return !math.IsInf(r.value(), 1)
}

// encode follows a design's routes through the layered graphs, using every bought relay on the way.
func (r relaxation) encode(design *network.Design) solution {
	s := solution{bought: make([]float64, len(r.net.Costs))}
	for e, bought := range r.net.Bought(design) {
		if bought {
			s.bought[e] = 1
		}
	}
	for group, members := range r.groups {
		graph := r.Graph(group)
		z := make([]float64, len(graph.Arcs))
		step := func(from layered.CopyID, original network.ArcID) layered.CopyID {
			a := slices.IndexFunc(graph.Arcs, func(arc layered.Arc) bool { return arc.Tail == from && arc.Original == original })
			if a < 0 {
				r.t.Fatalf("the layered graph lacks a step of %+v in %+v", design, r.net.Instance)
			}
			z[a] = 1
			return graph.Arcs[a].Head
		}
		for _, k := range members {
			at := layered.Origin
			for _, a := range design.Routes[k] {
				if here := graph.Copies[at]; here.Travelled > 0 && slices.Contains(design.Relays, here.Node) {
					at = step(at, layered.RelayArc)
				}
				at = step(at, a)
			}
		}
		s.z = append(s.z, z)
	}
	return s
}

func TestEachRowFamilyCutsOffAFractionalPointAndKeepsEveryDesign(t *testing.T) {
	const basic = layered.InDegree | layered.Linking
	connected := []layeredSeparator{Connectivity}
	plain := variant{listed: basic, separated: connected}
	adding := func(listed layered.Families, separated ...layeredSeparator) variant {
		return variant{listed: basic | listed, separated: append(separated, Connectivity)}
	}
	for name, family := range map[string]struct{ without, with variant }{
		"connectivity":            {variant{listed: basic}, plain},
		"in-degree":               {variant{listed: layered.Linking, separated: connected}, plain},
		"linking":                 {variant{listed: layered.InDegree, separated: connected}, plain},
		"symmetry":                {plain, adding(layered.Symmetry)},
		"flow balance, listed":    {plain, adding(layered.FlowBalance)},
		"flow balance, separated": {plain, adding(0, FlowBalance)},
		"two-cycle, listed":       {plain, adding(layered.TwoCycle)},
		"two-cycle, separated":    {plain, adding(0, TwoCycle)},
		"conservation": {
			variant{listed: basic, separated: connected, perCommodity: true},
			variant{listed: basic | layered.Conservation | layered.Supply, perCommodity: true},
		},
	} {
		t.Run(name, func(t *testing.T) {
			solver, rng := highstest.Solver(t), rand.New(rand.NewPCG(21, 22))
			cutOff, kept := 0, 0
			for trial := range 100 {
				net := mustCompile(t, oracle.Random(rng), []shared.Routing{shared.RoutingTree, shared.RoutingSimple}[trial%2])
				point, found := family.without.fractionalPoint(t, net, solver, rng)
				stronger := family.with.on(t, net, solver)
				if stronger.value(); found && !stronger.admits(point) {
					cutOff++
				}
				for result := range oracle.Designs(net.Instance, net.Routing) {
					if kept++; !stronger.admits(stronger.encode(net.DesignOf(result))) {
						t.Fatalf("%+v is cut off in %+v", result, net.Instance)
					}
				}
			}
			if t.Logf("cut off %d points, kept %d designs", cutOff, kept); cutOff == 0 || kept < 100 {
				t.Fail()
			}
		})
	}
}

// fractionalPoint looks for a fractional point of a variant by forcing half a unit onto a random layered arc.
func (v variant) fractionalPoint(t *testing.T, net *network.Network, solver lp.Solver, rng *rand.Rand) (solution, bool) {
	t.Helper()
	r := v.on(t, net, solver)
	if len(r.groups) == 0 || len(r.FlowColumns(0)) == 0 {
		return solution{}, false
	}
	r.Model.SetBounds(r.FlowColumns(0)[rng.IntN(len(r.FlowColumns(0)))], 0.5, 0.5)
	if math.IsInf(r.value(), 1) {
		return solution{}, false
	}
	return r.solution(), true
}
