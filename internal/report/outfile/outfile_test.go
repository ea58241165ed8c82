package outfile

import (
	"errors"
	"os"
	"strings"
	"testing"

	"relaynet/shared"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func TestCheck(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("links.csv", nil, 0o600), os.Symlink("links.csv", "soft.csv"), os.Link("links.csv", "hard.csv"),
		os.Mkdir("folder.html", 0o700))
	for path, cause := range map[string]string{
		"plan.html": "", "folder.html/links.csv": "",
		"folder.html": "is a directory", "missing/plan.html": "no such file",
		"./links.csv": "would overwrite", "soft.csv": "would overwrite", "hard.csv": "would overwrite",
		"folder.html/../later.csv": "would overwrite",
	} {
		err := Check(path, "", "links.csv", "later.csv")
		_, isInput := errors.AsType[*shared.InputError](err)
		if cause == "" && err != nil || cause != "" && (!isInput || !strings.Contains(err.Error(), cause)) {
			t.Errorf("%s: got %v, want %q", path, err, cause)
		}
	}
	if entries, _ := os.ReadDir("."); len(entries) != 4 {
		t.Errorf("checking left files behind: %v", entries)
	}
}

func TestSaveReplacesInOneStep(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("plan.csv", []byte("earlier"), 0o600), os.Link("plan.csv", "reader"), os.Symlink("plan.csv", "latest.csv"))
	must(t, Save("latest.csv", []byte("later")))

	// The second link to the earlier file would show any write in place.
	for path, want := range map[string]string{"reader": "earlier", "plan.csv": "later"} {
		if got, _ := os.ReadFile(path); string(got) != want {
			t.Errorf("%s holds %q", path, got)
		}
	}
	info, err := os.Stat("plan.csv")
	must(t, err)
	if entries, _ := os.ReadDir("."); len(entries) != 3 || info.Mode().Perm() != 0o600 {
		t.Errorf("the files are %v, and the mode is %v", entries, info.Mode())
	}
}

func TestAFailedSaveNamesTheFileAndNotItsDraft(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := Save("missing/plan.csv", nil); err == nil || err.Error() != "cannot write missing/plan.csv: no such file or directory" {
		t.Errorf("got %v", err)
	}
}

func TestSaveToStandardOutputKeepsWhatIsThere(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("log", []byte("earlier "), 0o600))
	log, err := os.OpenFile("log", os.O_WRONLY|os.O_APPEND, 0)
	must(t, err)
	defer func(stdout *os.File) { os.Stdout = stdout }(os.Stdout)
	os.Stdout = log // as a shell's >> would
	must(t, Save("log", []byte("later")), log.Close())
	if got, _ := os.ReadFile("log"); string(got) != "earlier later" {
		t.Errorf("got %q", got)
	}
}
