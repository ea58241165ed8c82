package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"relaynet"
	"relaynet/internal/testkit/fixture"
	"relaynet/shared"
)

// jobDir is a directory with an instance, in.json, in which the program runs.
type jobDir struct {
	t           *testing.T
	binary, dir string
}

func newJobDir(t *testing.T, instance string) jobDir {
	d := jobDir{t, fixture.Binary(t), t.TempDir()}
	d.write("in.json", d.read(fixture.Path(t, instance)))
	return d
}

func (d jobDir) write(name, content string) {
	if err := os.WriteFile(filepath.Join(d.dir, name), []byte(content), 0o600); err != nil {
		d.t.Fatal(err)
	}
}

func (d jobDir) read(path string) string {
	if !filepath.IsAbs(path) {
		path = filepath.Join(d.dir, path)
	}
	content, err := os.ReadFile(path)
	if err != nil {
		d.t.Fatal(err)
	}
	return string(content)
}

// expect runs a command line, and checks its exit code and that its output has each text.
func (d jobDir) expect(line string, code int, texts ...string) {
	d.t.Helper()
	cmd := exec.Command(d.binary, strings.Fields(line)...)
	cmd.Dir, cmd.Env = d.dir, append(os.Environ(), "RELAYNET_NATS=")
	output, _ := cmd.CombinedOutput()
	if got := cmd.ProcessState.ExitCode(); got != code {
		d.t.Errorf("%s: exit %d, want %d\n%s", line, got, code, output)
	}
	for _, text := range texts {
		if !strings.Contains(string(output), text) {
			d.t.Errorf("%s: no %q in\n%s", line, text, output)
		}
	}
}

func TestJobRefusesBadDestinationsBeforeItRuns(t *testing.T) {
	d := newJobDir(t, "tiny/crossing.json")
	instance := d.read("in.json")
	for flags, cause := range map[string]string{
		"--out ./in.json": "overwrite", "--checkpoint in.json": "overwrite", "--cpu-profile in.json": "overwrite",
		"--out a --checkpoint a": "overwrite", "--out a.csv --report a.csv": "overwrite",
		"--out absent/a": "no such file", "--checkpoint absent/a": "no such file", "--out .": "directory",
		"--report a.pdf": "a.pdf", "--report a.geojson": "longitudes", "--checkpoint /dev/null": "not a regular file",
	} {
		d.expect("solve in.json "+flags, exitUsage, cause)
	}
	if entries, _ := os.ReadDir(d.dir); len(entries) != 1 || d.read("in.json") != instance {
		t.Errorf("the refusals have left %v, or changed the instance", entries)
	}
}

func TestJobWritesItsFilesAndStartsFromThem(t *testing.T) {
	d := newJobDir(t, "tiny/crossing.json")
	d.expect("solve in.json --routing tree --out r.json --report r.html --cpu-profile cpu --mem-profile mem", 0, "Cost 105")
	if !strings.Contains(d.read("r.html"), "<svg") || d.read("cpu") == "" || d.read("mem") == "" {
		t.Error("the report or a profile is empty")
	}
	d.expect("solve in.json --start r.json --out r.json --without heuristics --json", 0, `"objective": 105`, `"objective": 9`)
	d.expect("verify in.json r.json", 0, "cost 9")
	d.expect("solve in.json --start r.json --routing tree", exitUsage, "the start is no design")
}

func TestStoppedJobSaysHowToGoOn(t *testing.T) {
	d := newJobDir(t, "synthetic/konak1-050N-10K-30L.json")
	const solve = "solve in.json --workers 1 --node-limit 1"
	d.expect(solve, 0, "stopped at the node limit", "Add --checkpoint FILE")
	d.expect(solve+" --checkpoint job.db", 0, "same command again")
	d.expect("status job.db", 0, "it can be resumed", "1 searched")
	d.expect(solve+" --checkpoint job.db --routing tree", exitUsage, "job.db: ", `routing rule "simple"`)
	d.expect("status in.json", exitUsage, "not a relaynet checkpoint")
}

func TestSettingsComeFromAFileUnlessAFlagIsGiven(t *testing.T) {
	d := newJobDir(t, "tiny/crossing.json")
	d.write("good.toml", "\uFEFFrouting = 'tree'\ntime-limit = 600\ngap = 0.0\nwithout = ['lp', 'cuts']\nthreads = 3\n")
	d.expect("solve in.json --config good.toml", 0, "Cost 105")
	d.expect("solve in.json --config good.toml --routing simple", 0, "Cost 9,")
	for content, cause := range map[string]string{
		"gap = 0\ntimelimit = 3":  "bad.toml:2: timelimit: there is no such setting",
		"[job]\ngap = 0":          "bad.toml:1: job: ",
		"\n\ntime-limit = 'soon'": "bad.toml:3: time-limit: give a length of time",
		"seed = [1, 2]":           "bad.toml:1: seed: give one",
		"time-limit = 90s":        "bad.toml:1:",
	} {
		d.write("bad.toml", content)
		d.expect("solve in.json --config bad.toml", exitUsage, cause)
	}
	d.expect("solve in.json --config absent.toml", exitUsage, "absent.toml: no such file")
}

func TestClusterCommandsSayWhatTheyLack(t *testing.T) {
	d := newJobDir(t, "tiny/crossing.json")
	d.expect("coordinator in.json", exitUsage, "either --nats URL or --listen")
	d.expect("coordinator in.json --listen 4222", exitUsage, "HOST:PORT")
	d.expect("worker", exitUsage, "--nats URL")
	d.expect("status", exitUsage, "either a CHECKPOINT or --nats")
	d.expect("__complete solve --model l", 0, "lcut-d\n")
}

// The files are only parsed here, with their commented-out settings switched on. Nothing connects.
func TestShippedConfigurationsFitTheCommands(t *testing.T) {
	d := jobDir{t: t, dir: t.TempDir()}
	for _, name := range []string{"laptop.toml", "cluster.toml"} {
		text := d.read(filepath.Join(fixture.Root(t), "configs", name))
		d.write(name, regexp.MustCompile(`(?m)^# ([a-z-]+ = )`).ReplaceAllString(text, "$1"))
		root := &cobra.Command{}
		root.AddCommand(solveCommand(), coordinatorCommand(), workerCommand(), statusCommand())
		for _, cmd := range root.Commands() {
			if err := applyConfig(cmd, filepath.Join(d.dir, name)); err != nil {
				t.Errorf("%s: %v", cmd.Name(), err)
			}
		}
	}
}

func TestSummaryKeepsNamesInert(t *testing.T) {
	const name = "A\x1b[2J\nB"
	instance := &shared.Instance{
		Nodes: []shared.Node{{ID: name}, {ID: "C"}}, Commodities: []shared.Commodity{{Source: name, Target: "C"}},
	}
	for _, instance.Arcs = range [][]shared.Arc{nil, {{From: name, To: "C"}}} {
		result, err := relaynet.Solve(t.Context(), instance, relaynet.Options{Workers: 1})
		if err != nil {
			t.Fatal(err)
		}
		if text := summary(instance, result); strings.Contains(text, "\x1b") || !strings.Contains(text, `A\x1b[2J\nB`) {
			t.Errorf("the summary is %q", text)
		}
	}
}
