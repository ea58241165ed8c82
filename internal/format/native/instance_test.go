package native_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"relaynet/internal/format/native"
	"relaynet/internal/format/source"
	"relaynet/shared"
)

const example = `{
 "name": "example",
 "max_distance": 10,
 "nodes": [
  {"id":"Köln","relay_cost":5,"x":-1.5,"y":0},
  {"id":"Bonn","relay_cost":null,"lon":7.1,"lat":50.7}
 ],
 "arcs": [
  {"from":"Köln","to":"Bonn","cost":3,"length":7.25},
  {"from":"Bonn","to":"Köln","cost":0.000001,"length":0,"undirected":true}
 ],
 "commodities": [
  {"source":"Köln","target":"Bonn"}
 ]
}
`

func read(text string) (*shared.Instance, error) {
	return native.ReadInstance(&source.File{Name: "f", Text: []byte(text)}, native.Supplied{})
}

func write(t *testing.T, instance *shared.Instance) string {
	t.Helper()
	var out bytes.Buffer
	if err := native.WriteInstance(&out, instance); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func wantInputError(t *testing.T, err error, prefix string) {
	t.Helper()
	if _, ok := errors.AsType[*shared.InputError](err); !ok || !strings.HasPrefix(err.Error(), prefix) {
		t.Errorf("got  %v\nwant %s", err, prefix)
	}
}

func TestWritesWhatItRead(t *testing.T) {
	instance, err := read(example)
	if err != nil {
		t.Fatal(err)
	}
	if got := write(t, instance); got != example {
		t.Errorf("got\n%s", got)
	}
}

func TestAgreesWithTheStandardLibrary(t *testing.T) {
	paths, _ := filepath.Glob("../../../testdata/tiny/*.json")
	for _, path := range append(paths, "../../../testdata/synthetic/decimal-060N-10K.json") {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		var want shared.Instance
		if err := json.Unmarshal(text, &want); err != nil {
			t.Fatal(err)
		}
		if got, err := read(string(text)); err != nil || !reflect.DeepEqual(got, &want) {
			t.Errorf("%s differs (error: %v)", path, err)
		}
	}
}

func TestFaultsHavePlaceAndCause(t *testing.T) {
	for _, c := range []struct{ old, replacement, want string }{
		{`"to":"Bonn"`, `"to":"Bon"`, `f:9:23: arcs[0].to: unknown node "Bon"; did you mean "Bonn"?`},
		{`"target":"Bonn"`, `"target":7`, `f:13:29: commodities[0].target: unknown node "7"`},
		{`"id":"Bonn"`, `"id":"K\u00f6ln"`, `f:6:9: nodes[1].id: duplicate id "Köln"`},
		{`"id":"Bonn"`, `"id":""`, `f:6:9: nodes[1].id: a node's id must not be empty`},
		{`"cost":3`, `"cost":3,"cost":4`, `f:9:39: arcs[0].cost: duplicate key "cost"`},
		{`"cost":3`, `"cost":-3`, `f:9:37: arcs[0].cost: -3 is negative`},
		{`"cost":3`, `"cost":0.1234567`, `f:9:37: arcs[0].cost: 0.1234567 has more than six`},
		{`"cost":3`, `"cost":1000000000000000000`, `f:9:37: arcs[0].cost: 1000000000000000000 is too large`},
		{`"cost":3`, `"cost":999999999999999999`, `f:9:37: arcs[0].cost: the costs up to here add up`},
		{`"cost":3`, `"cost":"3"`, `f:9:37: arcs[0].cost: expected a number, found the string "3"`},
		{`"cost":3`, `"cost":null`, `f:9:37: arcs[0].cost: expected a number, found null`},
		{`"cost":3,`, ``, `f:9:4: arcs[0].cost: missing key "cost"`},
		{`"relay_cost":5,`, ``, `f:5:4: nodes[0].relay_cost: missing key "relay_cost"`},
		{`"max_distance": 10,`, ``, `f:2:2: max_distance: missing key "max_distance"; add it, or give --max-distance`},
		{`"length":7.25`, `"lenght":7.25`, `f:9:39: arcs[0].lenght: unknown key "lenght"; did you mean "length"?`},
		{`"max_distance"`, `"maxDistance"`, `f:3:2: maxDistance: unknown key "maxDistance"; did you mean "max_distance"?`},
		{`"arcs"`, `"\u001b[2J"`, `f:8:2: \x1b[2J: unknown key "\x1b[2J"; the keys here are name,`},
		{`true`, `1`, `f:10:70: arcs[1].undirected: expected true or false, found 1`},
		{`"lat":50.7`, `"lat":95`, `f:6:50: nodes[1].lat: 95 is not between -90 and 90`},
		{`,"y":0`, ``, `f:5:35: nodes[0]: coordinates come in pairs`},
		{`"Bonn"}`, `"Bonn"},`, `f:13:36: commodities: broken JSON: a comma before a closing bracket`},
		{`10,`, `10`, `f:4:2: broken JSON: invalid character '"'`},
		{"]\n}\n", `]`, `f:14:3: broken JSON: the file ends too early`},
		{"]\n}\n", `]}{`, `f:14:4: broken JSON: text after the closing bracket`},
	} {
		_, err := read(strings.Replace(example, c.old, c.replacement, 1))
		wantInputError(t, err, c.want)
	}
}

func FuzzReadInstance(f *testing.F) {
	f.Add(example)
	f.Fuzz(func(t *testing.T, text string) {
		instance, err := read(text)
		if err != nil {
			wantInputError(t, err, "f")
			return
		}
		if again, err := read(write(t, instance)); err != nil || !reflect.DeepEqual(again, instance) {
			t.Errorf("the written instance reads differently (error: %v)", err)
		}
	})
}
