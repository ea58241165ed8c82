package check_test

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"

	"relaynet/internal/check"
	"relaynet/internal/testkit/fixture"
	"relaynet/internal/testkit/oracle"
	"relaynet/shared"
)

// The route is A -0.3-> B -0.1-> C -0.2-> D, with a relay at B: both legs meet the limit exactly.
const (
	instanceJSON = `{"max_distance": 0.3,
		"nodes": [{"id": "A", "relay_cost": 5}, {"id": "B", "relay_cost": 0.2}, {"id": "C", "relay_cost": null}, {"id": "D", "relay_cost": 0}],
		"arcs": [{"from": "A", "to": "B", "cost": 0.1, "length": 0.3}, {"from": "C", "to": "B", "cost": 1, "length": 0.1, "undirected": true},
			{"from": "C", "to": "D", "cost": 2, "length": 0.2}, {"from": "A", "to": "B", "cost": 0, "length": 0.3}],
		"commodities": [{"source": "A", "target": "D"}, {"source": "C", "target": "C"}]}`
	resultJSON = `{"status": "optimal", "objective": 3.3, "bound": 3.3, "relays": ["B"],
		"arcs": [{"index": 0, "from": "A", "to": "B"}, {"index": 1, "from": "C", "to": "B"}, {"index": 2, "from": "C", "to": "D"}],
		"routes": [{"source": "A", "target": "D", "nodes": ["A", "B", "C", "D"], "arcs": [0, 1, 2], "relays": ["B"]},
			{"source": "C", "target": "C", "nodes": ["C"], "arcs": [], "relays": []}]}`
)

type example struct {
	instance shared.Instance
	shared.Result
	route *shared.Route
}

func newExample(t *testing.T) *example {
	t.Helper()
	e := new(example)
	if err := errors.Join(json.Unmarshal([]byte(instanceJSON), &e.instance), json.Unmarshal([]byte(resultJSON), &e.Result)); err != nil {
		t.Fatal(err)
	}
	e.route = &e.Routes[0]
	return e
}

func TestDesignAccepts(t *testing.T) {
	for name, change := range map[string]func(*example){
		"the example":                      func(*example) {},
		"an undirected arc named backward": func(e *example) { e.Arcs[1].From, e.Arcs[1].To = "B", "C" },
		"a route without a list of relays": func(e *example) { e.route.Relays = nil },
		"a purchase that nothing uses":     func(e *example) { e.Relays = append(e.Relays, "D") },
		"a gap":                            func(e *example) { e.Status, e.Bound = shared.StatusFeasible, shared.Whole(1) },
	} {
		e := newExample(t)
		change(e)
		if err := check.Design(&e.instance, &e.Result, shared.RoutingTree); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestDesignNamesTheFault(t *testing.T) {
	millionth, err := shared.ParseDecimal("0.000001")
	if err != nil {
		t.Fatal(err)
	}
	for want, change := range map[string]func(*example){
		`holds no design`:                     func(e *example) { e.Objective = nil },
		`unknown node "Z"`:                    func(e *example) { e.Relays[0] = "Z" },
		`"C", where the instance forbids one`: func(e *example) { e.Relays[0] = "C" },
		`relay at "B" is listed twice`:        func(e *example) { e.Relays = []string{"B", "B"} },
		`arc -1 is bought, but`:               func(e *example) { e.Arcs[0].Index = -1 },
		`arc 4 is bought, but`:                func(e *example) { e.Arcs[0].Index = 4 },
		`arc 0 is listed as "B" -> "A"`:       func(e *example) { e.Arcs[0].From, e.Arcs[0].To = "B", "A" },
		`arc 0 is listed as "A" -> "C"`:       func(e *example) { e.Arcs[0].To = "C" },
		`arc 0 is listed twice`:               func(e *example) { e.Arcs = append(e.Arcs, e.Arcs[0]) },
		`1 routes for 2 commodities`:          func(e *example) { e.Routes = e.Routes[:1] },
		`route 1 ("C" -> "C"): it is label`:   func(e *example) { e.Routes[1].Target = "D" },
		`route 0 ("A" -> "D"): arc 3 is not`:  func(e *example) { e.route.Arcs[0] = 3 },
		`arc 99 is not bought`:                func(e *example) { e.route.Arcs[0] = 99 },
		`arc 2 ("C" -> "D") does not leave`:   func(e *example) { e.route.Arcs = []int{0, 2} },
		`arc 1 ("C" -> "B") does not leave`:   func(e *example) { e.instance.Arcs[1].Undirected = false },
		`visits "B" twice`:                    func(e *example) { e.route.Arcs = []int{0, 1, 1, 1, 2} },
		`visits "C" twice`:                    func(e *example) { e.Routes[1].Arcs = []int{1, 1} },
		`ends at "C"`:                         func(e *example) { e.route.Arcs = []int{0, 1} },
		`lists the nodes []`:                  func(e *example) { e.route.Nodes = nil },
		`): it runs 0.4 from "A" to "C"`:      func(e *example) { e.Relays = nil },
		`runs 0.300001 from "B" to "D"`:       func(e *example) { e.instance.Arcs[2].Length = e.instance.Arcs[2].Length.Add(millionth) },
		`relay at "A", which is not bought`:   func(e *example) { e.route.Relays = []string{"A"} },
		`"B", which it does not pass`:         func(e *example) { e.Routes[1].Relays = []string{"B"} },
		`list of relays is incomplete`:        func(e *example) { e.route.Relays = []string{} },
		`objective says 3.300001`:             func(e *example) { e.Objective = new(e.Objective.Add(millionth)) },
		`bound 3.300001 is above`:             func(e *example) { e.Bound = e.Bound.Add(millionth) },
		`optimal, but the bound 3 is below`:   func(e *example) { e.Bound = shared.Whole(3) },
		`status is infeasible`:                func(e *example) { e.Status = shared.StatusInfeasible },
	} {
		e := newExample(t)
		change(e)
		if err := check.Design(&e.instance, &e.Result, shared.RoutingSimple); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %s", err, want)
		}
	}
}

func TestDesignRefusesAnUnknownRule(t *testing.T) {
	if e := newExample(t); check.Design(&e.instance, &e.Result, "ring") == nil {
		t.Error("the rule ring was accepted")
	}
}

func TestTreeRuleOnTheCrossing(t *testing.T) {
	instance := fixture.Instance(t, "tiny/crossing.json")
	verdicts := make(map[string]error)
	for _, routing := range []shared.Routing{shared.RoutingSimple, shared.RoutingTree} {
		for design := range oracle.Designs(instance, routing) {
			verdicts[design.Objective.String()] = check.Design(instance, design, shared.RoutingTree)
		}
	}
	if err := verdicts["9"]; err == nil || !strings.Contains(err.Error(), "tree routing forbids") {
		t.Errorf("the crossing routes: got %v", err)
	}
	if err, found := verdicts["105"]; !found || err != nil {
		t.Errorf("the best tree: found %t, error %v", found, err)
	}
}

func TestTreeRuleTellsParallelArcsApart(t *testing.T) {
	e := newExample(t)
	e.instance.Commodities[1] = shared.Commodity{Source: "A", Target: "B"}
	e.Arcs = append(e.Arcs, shared.BoughtArc{Index: 3, From: "A", To: "B"})
	e.Routes[1] = shared.Route{Source: "A", Target: "B", Nodes: []string{"A", "B"}, Arcs: []int{3}}
	if err := check.Design(&e.instance, &e.Result, shared.RoutingSimple); err != nil {
		t.Errorf("simple: %v", err)
	}
	if err := check.Design(&e.instance, &e.Result, shared.RoutingTree); err == nil || !strings.Contains(err.Error(), `enters "B" by arc 3`) {
		t.Errorf("tree: got %v", err)
	}
}
