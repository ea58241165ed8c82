package bench

import (
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"relaynet/shared"
)

func cost(n uint64) *shared.Decimal { return new(shared.Whole(n)) }

func result(status shared.Status, objective *shared.Decimal, bound uint64) *shared.Result {
	return &shared.Result{Status: status, Objective: objective, Bound: shared.Whole(bound)}
}

func TestReferenceContradictions(t *testing.T) {
	proven, open := Reference{Optimum: cost(10), BestKnown: cost(10)}, Reference{BestKnown: cost(10)}
	for name, c := range map[string]struct {
		reference Reference
		result    *shared.Result
		fault     bool
	}{
		"the optimum":             {proven, result(shared.StatusOptimal, cost(10), 10), false},
		"stopped early":           {proven, result(shared.StatusFeasible, cost(12), 8), false},
		"no design yet":           {proven, result(shared.StatusUnknown, nil, 8), false},
		"a new record":            {open, result(shared.StatusOptimal, cost(9), 9), false},
		"nothing known":           {Reference{}, result(shared.StatusInfeasible, nil, 0), false},
		"below the optimum":       {proven, result(shared.StatusFeasible, cost(9), 8), true},
		"a bound above a design":  {open, result(shared.StatusFeasible, cost(12), 11), true},
		"wrongly infeasible":      {open, result(shared.StatusInfeasible, nil, 0), true},
		"a design that cannot be": {Reference{Infeasible: true}, result(shared.StatusFeasible, cost(9), 0), true},
	} {
		if err := c.reference.contradiction(c.result); (err != nil) != c.fault {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestPeerContradictions(t *testing.T) {
	for _, c := range []struct {
		log   string
		fault bool
	}{
		{"Solving report\n  Status            Optimal\n  Primal bound      10.0000001\n", false},
		{"Solving report\n  Status            Optimal\n  Primal bound      11\n", true},
		{"Solving report\n  Status            Time limit reached\n  Primal bound      15\n  Dual bound        -inf\n", false},
		{"Solving report\n  Status            Time limit reached\n  Primal bound      inf\n  Dual bound        10.5\n", true},
		{"Model status        : Infeasible\n", true},
	} {
		peer := parseLog([]byte(c.log))
		if err := peer.contradiction(result(shared.StatusOptimal, cost(10), 10)); (err != nil) != c.fault || peer.Status == "" {
			t.Errorf("%q: status %q, error %v", c.log, peer.Status, err)
		}
	}
}

func TestTimeToAGoodDesign(t *testing.T) {
	run := result(shared.StatusFeasible, cost(1000), 900)
	run.History = []shared.Sample{{Seconds: 1}, {Seconds: 2, Objective: cost(1011)}, {Seconds: 3, Objective: cost(1010)}}
	run.Stats.Seconds = 4
	for best, want := range map[uint64]string{2000: "3.000", 1000: "3.000", 995: "4.000", 990: ""} {
		row := Row{Case: Case{simple: Reference{BestKnown: cost(best)}}, Result: run}
		if got := row.secondsToGoodDesign(); got != want {
			t.Errorf("best known %d: got %q, want %q", best, got, want)
		}
	}
}

func TestSummaryComparesOnlyProofs(t *testing.T) {
	var text strings.Builder
	rows := newTable(&text, nil, true)
	add := func(status shared.Status, ours int, peerStatus PeerStatus, theirs int) {
		rows.add(Row{
			Case: Case{Path: "a\x1bb"}, Usage: Usage{Wall: time.Duration(ours) * time.Second}, Result: result(status, cost(1), 1),
			Peer: &PeerRun{Usage: Usage{Wall: time.Duration(theirs) * time.Second}, Status: peerStatus},
		})
	}
	add(shared.StatusOptimal, 1, peerOptimal, 2)
	add(shared.StatusOptimal, 2, peerStopped, 100)
	add(shared.StatusFeasible, 4, peerStopped, 4000)
	rows.summarise()
	for _, want := range []string{
		`a\x1bb`, "  2.0×", "at least 50.0×", "2 of 3", "7.000 s in all, geometric mean 2.000 s", "speed-up at least 10.0×",
	} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("want %q in:\n%s", want, &text)
		}
	}
}

func TestABadReferenceTableIsRefusedWithItsPlace(t *testing.T) {
	for text, want := range map[string]string{
		"":                                   "optima.csv:1:",
		"file,optimum\na.json,1\nb.json,x":   `optima.csv:3: "x" is not a number`,
		"file,optimum\na.json,1\nb.json\n":   "line 3",
		"\ufefffile,optimum\nabsent.stp,1\n": "holds no JSON file",
	} {
		dir := t.TempDir()
		if err := os.WriteFile(ReferencePath(dir), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := Cases([]string{dir})
		if fault, ok := errors.AsType[*shared.InputError](err); !ok || !strings.Contains(fault.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
