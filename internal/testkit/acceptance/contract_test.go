package acceptance

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"relaynet/internal/testkit/fixture"
)

const lineInstance = `{
 "max_distance": 0.3,
 "nodes": [{"id": "A", "relay_cost": 1}, {"id": "B", "relay_cost": null}, {"id": "C", "relay_cost": 2.5}, {"id": "D", "relay_cost": 0}],
 "arcs": [{"from": "A", "to": "B", "cost": 0.1, "length": 0.1}, {"from": "C", "to": "B", "cost": 0.2, "length": 0.2, "undirected": true},
          {"from": "A", "to": "D", "cost": 0, "length": 0.31}, {"from": "C", "to": "D", "cost": 1, "length": 0.3}],
 "commodities": [{"source": "A", "target": "D"}, {"source": "B", "target": "B"}]
}`

// lineResult has the fields that every release must write, and none of the later ones.
const lineResult = `{
 "status": "optimal", "stop_reason": "finished", "objective": 3.8, "bound": 3.8, "gap": 0,
 "relays": ["C"],
 "arcs": [{"index": 0, "from": "A", "to": "B"}, {"index": 1, "from": "C", "to": "B"}, {"index": 3, "from": "C", "to": "D"}],
 "routes": [{"source": "A", "target": "D", "nodes": ["A", "B", "C", "D"], "arcs": [0, 1, 3], "relays": ["C"]},
            {"source": "B", "target": "B", "nodes": ["B"], "arcs": [], "relays": []}],
 "stats": {"seconds": 0.01, "root_bound": 3.8, "nodes": 0, "lp_solves": 0, "tasks": 1, "workers": 1,
           "cuts_shared": 0, "cuts_imported": 0, "resumed_nodes": 0}
}`

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in:\n%s", err, text)
	}
	return value
}

func TestResultFields(t *testing.T) {
	p := newProgram(t)
	printed := p.run(0, "solve", p.write("line.json", lineInstance), "--json", "--quiet", "--out", "result.json")
	if printed.stderr != "" {
		t.Errorf("--quiet printed %q", printed.stderr)
	}
	got, want := decode[map[string]any](t, printed.stdout), decode[map[string]any](t, lineResult)
	if diff := cmp.Diff(got, decode[map[string]any](t, p.read("result.json"))); diff != "" {
		t.Errorf("--json and --out differ:\n%s", diff)
	}
	later := cmpopts.IgnoreMapEntries(func(key string, _ any) bool { return key == "stops" })
	for _, field := range slices.Sorted(maps.Keys(want)) {
		if diff := cmp.Diff(want[field], got[field], later); diff != "" && field != "stats" {
			t.Errorf("%s:\n%s", field, diff)
		}
	}
	type withStats struct{ Stats map[string]float64 }
	stats := decode[withStats](t, printed.stdout).Stats
	for field := range decode[withStats](t, lineResult).Stats {
		if _, present := stats[field]; !present {
			t.Errorf("stats.%s is missing", field)
		}
	}
	if stats["tasks"] < 1 || stats["workers"] < 1 || stats["root_bound"] > 3.8 || stats["resumed_nodes"] != 0 {
		t.Errorf("implausible stats: %v", stats)
	}
}

func TestSummaryForPeople(t *testing.T) {
	p := newProgram(t)
	instance := strings.NewReplacer(`"B"`, `"Bonn"`, `"C"`, `"Celle\u001b[2J"`).Replace(lineInstance)
	printed := p.run(0, "solve", p.write("line.json", instance))
	wantText(t, strings.ToLower(printed.stdout), "optimal", "3.8", "bonn", "celle")
	if strings.Contains(printed.stdout+printed.stderr, "\x1b[2J") {
		t.Error("a node's name reached the terminal as a control sequence")
	}
}

func TestInfeasibleNamesTheCommodity(t *testing.T) {
	p := newProgram(t)
	path := p.write("line.json", strings.Replace(lineInstance, "2.5", "null", 1))
	result := p.solve(3, path)
	if why := result.Infeasible; !isProven(result, nil) || why == nil || why.Source != "A" || why.Target != "D" || why.Reason == "" {
		t.Fatalf("got %s with the explanation %+v", result.Status, why)
	}
	if objective, present := decode[map[string]any](t, p.run(3, "solve", path, "--json").stdout)["objective"]; !present || objective != nil {
		t.Errorf("the objective is %v (present: %t), want null", objective, present)
	}
	wantText(t, p.run(3, "solve", path).stdout, result.Infeasible.Reason)
}

func TestBadInputGivesFilePlaceAndCause(t *testing.T) {
	p := newProgram(t)
	for _, c := range []struct{ old, edit, place, cause string }{
		{`"arcs": [`, `"arcs" [`, "bad.json:4", ""},
		{`"to": "B", "cost": 0.1`, `"to": "Z", "cost": 0.1`, "bad.json:4", `unknown node "Z"`},
		{`"id": "D"`, `"id": "A"`, "bad.json:3", "duplicate"},
		{`"cost": 1,`, `"cost": -1,`, "bad.json:5", "negative"},
		{`"cost": 1,`, ``, "bad.json:5", "cost"},
		{`"undirected"`, `"undirectd"`, "bad.json:4", "undirectd"},
		{`0.31`, `0.3000001`, "bad.json:5", "six decimal places"},
	} {
		printed := p.run(2, "solve", p.write("bad.json", strings.Replace(lineInstance, c.old, c.edit, 1)), "--json")
		if wantText(t, printed.stderr, c.place, c.cause); printed.stdout != "" {
			t.Errorf("%s: standard output holds %q", c.edit, printed.stdout)
		}
	}
}

func TestBadUsage(t *testing.T) {
	p := newProgram(t)
	p.write("line.json", lineInstance)
	p.write("result.json", lineResult)
	for line, cause := range map[string]string{
		"resolve":                                  "resolve",
		"solve":                                    "",
		"solve absent.json":                        "absent.json",
		"solve line.json --fast":                   "--fast",
		"solve line.json --routing ring":           "ring",
		"solve line.json --model best":             "best",
		"solve line.json --time-limit soon":        "soon",
		"solve line.json --gap -1":                 "gap",
		"solve line.json --workers -1":             "workers",
		"verify line.json absent.json":             "absent.json",
		"verify line.json result.json --routing x": "--routing",
		"verify - -":                               "standard input",
		"generate":                                 "cabral or konak",
		"generate steiner":                         "steiner",
		"generate konak --type 3":                  "type",
		"bench":                                    "at least one",
		"bench absent.json":                        "absent.json",
		"bench line.json --csv line.json":          "overwrite",
		"bench line.json --peer-factor -1":         "--peer-factor",
		"bench line.json --peer-program ./absent":  "--peer-program",
	} {
		wantText(t, p.run(2, strings.Fields(line)...).stderr, "relaynet: ", cause)
	}
}

func TestMissingHiGHSGivesTheRemedy(t *testing.T) {
	p := newProgram(t)
	wantText(t, p.run(0, "version").stdout, "relaynet ", "HiGHS 1.")
	p.env = []string{"RELAYNET_HIGHS=" + p.dir}
	wantText(t, p.run(1, "solve", fixture.Path(t, "tiny/crossing.json")).stderr, "make highs")
	wantText(t, p.run(1, "version", "--highs").stderr, "make highs")
}

func TestVerify(t *testing.T) {
	p := newProgram(t)
	instance := p.write("line.json", lineInstance)
	wantText(t, p.run(0, "verify", instance, p.write("good.json", lineResult)).stdout, "valid", "3.8")
	bad := p.write("bad.json", strings.Replace(lineResult, `"relays": ["C"]`, `"relays": []`, 1))
	wantText(t, p.run(1, "verify", instance, bad).stderr, "invalid", `route 0 ("A" -> "D")`, "without a relay")
}

func TestVerifyTakesTheResultsRoutingRule(t *testing.T) {
	p := newProgram(t)
	crossing := fixture.Path(t, "tiny/crossing.json")
	result := p.solve(0, crossing, "--out", "simple.json")
	p.run(0, "verify", crossing, "simple.json")
	p.run(1, "verify", crossing, "simple.json", "--routing", "tree")
	result.Routing = "tree"
	text, err := json.Marshal(result)
	if err != nil {
		t.Fatal(err)
	}
	wantText(t, p.run(1, "verify", crossing, p.write("tree.json", string(text))).stderr, "tree routing forbids")
	p.run(0, "verify", crossing, "tree.json", "--routing", "simple")
}

func TestGeneratedInstancesAreSeededAndSolvable(t *testing.T) {
	p := newProgram(t)
	for _, line := range []string{"generate cabral --rows 4", "generate konak --type 2 --nodes 30"} {
		args := strings.Fields(line)
		p.run(0, append(args, "--out", "made.json")...)
		if p.run(0, args...).stdout != p.read("made.json") || p.run(0, append(args, "--seed", "2")...).stdout == p.read("made.json") {
			t.Errorf("%s: the instance does not follow the seed", line)
		}
		wantText(t, p.run(0, "solve", "made.json", "--json").stdout, `"optimal"`)
	}
}
