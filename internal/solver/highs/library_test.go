package highs

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestSearchOrder(t *testing.T) {
	data := t.TempDir()
	t.Setenv(pathVariable, "")
	t.Setenv("XDG_DATA_HOME", data)
	paths := candidates()
	name := filepath.Base(paths[0])
	if at := slices.Index(paths, filepath.Join(data, "relaynet", "lib", name)); at != 3 || at == len(paths)-1 {
		t.Errorf("the data directory should follow the program's three and precede the system: %q", paths)
	}
	t.Setenv(pathVariable, data)
	if got, want := candidates(), []string{filepath.Join(data, name)}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAMissingOrBrokenLibrarySaysWhatToDo(t *testing.T) {
	missing, broken := filepath.Join(t.TempDir(), "missing.so"), filepath.Join(t.TempDir(), "broken.so")
	if err := os.WriteFile(broken, []byte("not a library"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := loadFirst([]string{missing, broken})
	for _, want := range []string{"make highs", pathVariable, missing + ": no such file", broken} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v does not mention %q", err, want)
		}
	}
}

func TestFind(t *testing.T) {
	if path, version, err := Find(); err != nil || !strings.Contains(path, "highs") || !strings.HasPrefix(version, "1.") {
		t.Errorf("got %q, %q, %v", path, version, err)
	}
}
