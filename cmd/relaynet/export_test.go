package main

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"relaynet/internal/testkit/fixture"
	"relaynet/shared"
)

func exportCrossing(t *testing.T, name string, flags ...string) (text string, err error) {
	t.Helper()
	cmd, out := exportCommand(), filepath.Join(t.TempDir(), name)
	cmd.SetOut(io.Discard)
	cmd.SetErr(io.Discard)
	cmd.SetArgs(append(flags, "--out", out, fixture.Path(t, "tiny/crossing.json")))
	err = cmd.Execute()
	content, _ := os.ReadFile(out) // a refusal leaves no file
	return string(content), err
}

func TestExportChoosesTheFormatByExtension(t *testing.T) {
	for name, start := range map[string]string{"model.lp": "Minimize", "MODEL.MPS": "NAME"} {
		if text, err := exportCrossing(t, name); err != nil || !strings.HasPrefix(text, start) {
			t.Errorf("%s: got %v and %.20q", name, err, text)
		}
	}
}

func TestExportRefusesBadUsageAndWritesNothing(t *testing.T) {
	for name, flags := range map[string][]string{"model.txt": nil, "missing/model.lp": nil, "model.lp": {"--model", "lcut"}} {
		text, err := exportCrossing(t, name, flags...)
		if _, refused := errors.AsType[*shared.InputError](err); !refused || text != "" {
			t.Errorf("%s %v: got %v and %.20q", name, flags, err, text)
		}
	}
}
