package format_test

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"relaynet/internal/testkit/fixture"
)

func execute(t *testing.T, cmd *exec.Cmd) (stdout, stderr string, code int) {
	t.Helper()
	var out, errOut strings.Builder
	cmd.Stdout, cmd.Stderr = &out, &errOut
	err := cmd.Run()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited {
		t.Fatal(err)
	}
	return out.String(), errOut.String(), cmd.ProcessState.ExitCode()
}

func run(t *testing.T, dir string, args ...string) (stdout, stderr string, code int) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), fixture.Binary(t), args...)
	cmd.Dir = dir
	return execute(t, cmd)
}

// scratchCopy returns a new directory that holds a copy of a folder of the project, under the folder's last name.
func scratchCopy(t *testing.T, folder string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(filepath.Join(dir, filepath.Base(folder)), os.DirFS(filepath.Join(fixture.Root(t), folder))); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestConvert(t *testing.T) {
	dir := filepath.Join(scratchCopy(t, "internal/format/testdata"), "testdata")
	const tables = "convert triangle.csv --nodes triangle-nodes.csv --demands triangle-demands.csv --max-distance 50"
	for _, c := range []struct {
		args           string
		code           int
		stdout, stderr string
	}{
		{tables, 0, sample(t, "triangle.json"), "note: each row is a two-way link"},
		{tables + " --out new.json", 0, "", "note: read triangle.csv as csv: 3 nodes, 3 links"},
		{"convert new.json", 0, sample(t, "triangle.json"), ""},
		{tables + " --out triangle-nodes.csv", 2, "", "would overwrite triangle-nodes.csv"},
		{"convert triangle.csv", 2, "", "--max-distance N"},
		{tables + " --relay-cost -1", 2, "", "-1 is negative"},
		{tables + " --largest-demands 0", 2, "", "at least 1"},
		{tables + " --link-direction both", 2, "", "expected one-way or two-way"},
		{tables + " --demand-columns from=1", 2, "", "one of the roles source, target, volume"},
	} {
		stdout, stderr, code := run(t, dir, strings.Fields(c.args)...)
		if code != c.code || stdout != c.stdout || !strings.Contains(stderr, c.stderr) {
			t.Errorf("relaynet %s: exit code %d\n%s%s", c.args, code, stdout, stderr)
		}
	}
}

// TestCommandsInTheDocs runs each sh block of a page. The lines of a text block must be in the output of the last one.
func TestCommandsInTheDocs(t *testing.T) {
	for _, name := range []string{"optical.md", "charging.md", "formats.md"} {
		t.Run(name, func(t *testing.T) {
			page, err := os.ReadFile(filepath.Join(fixture.Root(t), "docs", name))
			if err != nil {
				t.Fatal(err)
			}
			dir, path := scratchCopy(t, "examples"), filepath.Dir(fixture.Binary(t))+":"+os.Getenv("PATH")
			output := ""
			for i, block := range strings.Split(string(page), "```") {
				switch language, body, _ := strings.Cut(block, "\n"); {
				case i%2 == 1 && language == "sh":
					cmd := exec.CommandContext(t.Context(), "sh", "-e", "-c", body)
					cmd.Dir, cmd.Env = dir, append(os.Environ(), "PATH="+path)
					stdout, stderr, code := execute(t, cmd)
					if output = stdout + stderr; code != 0 {
						t.Fatalf("%sexit code %d\n%s", body, code, output)
					}
				case i%2 == 1 && language == "text":
					wantLines(t, output, body)
				}
			}
			if output == "" {
				t.Error("no command printed anything")
			}
		})
	}
}

func wantLines(t *testing.T, output, lines string) {
	t.Helper()
	for line := range strings.Lines(lines) {
		if !strings.Contains(output, strings.TrimSpace(line)) {
			t.Errorf("the page shows %q, but the output is\n%s", line, output)
		}
	}
}
