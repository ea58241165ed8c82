package native_test

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"relaynet/internal/format/native"
	"relaynet/internal/format/source"
	"relaynet/shared"
)

const plainResult = `{
 "status": "optimal", "stop_reason": "finished", "objective": 0.3, "bound": 0.3, "gap": 0,
 "relays": ["B"], "arcs": [{"index": 1, "from": "A", "to": "B"}],
 "routes": [{"source": "A", "target": "B", "nodes": ["A", "B"], "arcs": [1], "relays": []}],
 "stats": {"seconds": 0.5, "root_bound": 0.1, "nodes": 4}
}`

func readResult(text string) (*shared.Result, error) {
	return native.ReadResult(&source.File{Name: "f", Text: []byte(text)})
}

func TestReadsResultsOfOtherVersions(t *testing.T) {
	var want shared.Result
	if err := json.Unmarshal([]byte(plainResult), &want); err != nil {
		t.Fatal(err)
	}
	later := strings.ReplaceAll(plainResult, "{", `{"later": {"field": [1, null]},`)
	for _, text := range []string{plainResult, later} {
		if got, err := readResult(text); err != nil || !reflect.DeepEqual(got, &want) {
			t.Errorf("got %+v, %v", got, err)
		}
	}
}

func TestReadsResultWithoutDesign(t *testing.T) {
	got, err := readResult(`{"status": "infeasible", "objective": null, "bound": null, "gap": null, "routes": null}`)
	if err != nil || !reflect.DeepEqual(got, &shared.Result{Status: shared.StatusInfeasible}) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestResultFaultsHavePlaceAndCause(t *testing.T) {
	for _, c := range []struct{ old, replacement, want string }{
		{`"objective": 0.3`, `"objective": -1`, `f:2:63: objective: -1 is negative`},
		{`"index": 1`, `"index": 1.5`, `f:3:38: arcs[0].index: expected a whole number`},
		{`["B"]`, `"B"`, `f:3:12: relays: expected an array`},
		{`"gap": 0`, `"bound": 0`, `f:2:82: bound: duplicate key "bound"`},
		{`"status"`, `"state"`, `f:1:1: status: missing key "status"`},
		{`4}`, strings.Repeat("[", 200), `f:5:154: nested deeper than the limit of 100 levels`},
	} {
		_, err := readResult(strings.Replace(plainResult, c.old, c.replacement, 1))
		wantInputError(t, err, c.want)
	}
}

func FuzzReadResult(f *testing.F) {
	f.Add(plainResult)
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := readResult(text); err != nil {
			wantInputError(t, err, "f")
		}
	})
}
