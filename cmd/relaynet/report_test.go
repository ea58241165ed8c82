package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"relaynet/internal/testkit/fixture"
)

// detourResult is the optimum of tiny/detour.json, with only the fields that every result has.
const detourResult = `{"status": "optimal", "stop_reason": "finished", "objective": 102, "bound": 102, "gap": 0, "relays": ["1"],
 "arcs": [{"index": 0, "from": "0", "to": "1"}, {"index": 3, "from": "1", "to": "3"}],
 "routes": [{"source": "0", "target": "3", "nodes": ["0", "1", "3"], "arcs": [0, 3], "relays": ["1"]}],
 "stats": {"seconds": 0.01, "root_bound": 5, "nodes": 0, "lp_solves": 0, "tasks": 1, "workers": 2,
  "cuts_shared": 0, "cuts_imported": 0, "resumed_nodes": 0}}`

func TestReportCommand(t *testing.T) {
	binary, detour, other := fixture.Binary(t), fixture.Path(t, "tiny/detour.json"), fixture.Path(t, "tiny/crossing.json")
	for _, c := range []struct {
		instance, args string
		code           int
		// want is in file, or in the output if file is empty.
		file, want string
	}{
		{detour, "result.json", 0, "", "<!DOCTYPE html>"},
		{detour, "result.json --out plan.html", 0, "plan.html", "Build 1 relay and 2 arcs at a cost of 102."},
		{detour, "result.json --out plan.svg", 0, "plan.svg", "<svg xmlns="},
		{detour, "result.json --out plan.txt --format csv", 0, "plan.txt", "relay,1,1,,new,,100,,1,"},
		{detour, "- --format csv", 0, "", "stretch,0,0,1,,,,8,,0 > 1"},
		{detour, "result.json --out plan.txt", 2, "", "unless --format is given"},
		{detour, "result.json --format pdf", 2, "", `unknown report format "pdf"`},
		{detour, "result.json --out plan.geojson", 2, "", "detour.json: GeoJSON needs longitudes and latitudes"},
		{detour, "result.json --out ./result.json --format html", 2, "result.json", detourResult},
		{detour, "result.json --nodes towns.csv --out towns.csv", 2, "", "would overwrite towns.csv"},
		{other, "result.json --out plan.html", 2, "", "result.json: the result does not fit the instance: "},
		{"-", "-", 2, "", "only one of INSTANCE and RESULT"},
	} {
		t.Run(c.args, func(t *testing.T) {
			cmd := exec.Command(binary, append([]string{"report", c.instance}, strings.Fields(c.args)...)...)
			cmd.Dir, cmd.Stdin = t.TempDir(), strings.NewReader(detourResult)
			if err := os.WriteFile(filepath.Join(cmd.Dir, "result.json"), []byte(detourResult), 0o600); err != nil {
				t.Fatal(err)
			}
			got, err := cmd.CombinedOutput()
			if cmd.ProcessState.ExitCode() != c.code {
				t.Fatalf("%v, want exit code %d: %.300s", err, c.code, got)
			}
			if c.file != "" {
				got, err = os.ReadFile(filepath.Join(cmd.Dir, c.file))
			}
			if !bytes.Contains(got, []byte(c.want)) {
				t.Errorf("%.300s (%v) lacks %q", got, err, c.want)
			}
			if files, _ := os.ReadDir(cmd.Dir); c.code != 0 && len(files) != 1 {
				t.Errorf("a refusal left %v", files)
			}
		})
	}
}
