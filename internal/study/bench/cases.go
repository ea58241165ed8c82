package bench

import (
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"relaynet/shared"
)

// ReferencePath returns where the references for the instances in dir are kept.
func ReferencePath(dir string) string { return filepath.Join(dir, "optima.csv") }

// Case is an instance file, and what the optima.csv beside it says.
type Case struct {
	Path         string
	simple, tree Reference
}

// Reference is what is known of an instance under one routing rule. The zero value knows nothing.
type Reference struct {
	Infeasible bool
	// Optimum is proven. BestKnown is the cost of some design, and is set whenever Optimum is.
	Optimum, BestKnown *shared.Decimal
}

// Reference returns what is known under the routing rule.
func (c Case) Reference(routing shared.Routing) Reference {
	switch routing {
	case shared.RoutingTree:
		return c.tree
	case shared.RoutingWalk:
		return Reference{BestKnown: c.simple.BestKnown} // simple routes are walks
	}
	return c.simple
}

// Cases lists the given files, and for a directory its JSON files and those that its optima.csv names.
// Errors are *shared.InputError.
func Cases(paths []string) ([]Case, error) {
	var cases []Case
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil {
			return nil, fileError(path, err)
		}
		dir, names := filepath.Dir(path), []string{filepath.Base(path)}
		if info.IsDir() {
			dir = path
		}
		known, err := readReferences(ReferencePath(dir))
		if err != nil {
			return nil, err
		}
		if info.IsDir() {
			if names, err = instancesIn(dir, known); err != nil {
				return nil, err
			}
		}
		for _, name := range names {
			c := known[name]
			c.Path = filepath.Join(dir, name)
			cases = append(cases, c)
		}
	}
	return cases, nil
}

func instancesIn(dir string, known map[string]Case) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fileError(dir, err)
	}
	var names []string
	for _, entry := range entries {
		name := entry.Name()
		if _, listed := known[name]; !entry.IsDir() && (listed || strings.HasSuffix(strings.TrimSuffix(name, ".gz"), ".json")) {
			names = append(names, name)
		}
	}
	if len(names) == 0 {
		return nil, &shared.InputError{File: dir, Cause: "the directory holds no JSON file; name the instances one by one"}
	}
	return names, nil
}

// readReferences returns cases without a Path, by file name. The table need not exist.
func readReferences(path string) (map[string]Case, error) {
	known := make(map[string]Case)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return known, nil
	} else if err != nil {
		return nil, fileError(path, err)
	}
	lines := csv.NewReader(strings.NewReader(strings.TrimPrefix(string(text), "\ufeff")))
	header, err := lines.Read()
	if err != nil || !slices.Contains(header, "file") {
		return nil, &shared.InputError{File: path, Line: 1, Cause: `the first line must name the columns, "file" among them`}
	}
	for {
		row, err := lines.Read()
		if errors.Is(err, io.EOF) {
			return known, nil
		} else if err != nil {
			return nil, fileError(path, err)
		}
		cells := make(map[string]string, len(row))
		for at, column := range header {
			cells[column] = strings.TrimSpace(row[at])
		}
		simple, errSimple := parseReference(cells["optimum"], cells["best_known"])
		tree, errTree := parseReference(cells["tree_optimum"], "")
		if err := cmp.Or(errSimple, errTree); err != nil {
			line, _ := lines.FieldPos(0)
			return nil, &shared.InputError{File: path, Line: line, Cause: err.Error()}
		}
		known[cells["file"]] = Case{simple: simple, tree: tree}
	}
}

func parseReference(optimum, bestKnown string) (Reference, error) {
	if optimum == "infeasible" {
		return Reference{Infeasible: true}, nil
	}
	if optimum == "" && bestKnown == "" {
		return Reference{}, nil
	}
	value, err := shared.ParseDecimal(cmp.Or(optimum, bestKnown))
	if optimum == "" {
		return Reference{BestKnown: &value}, err
	}
	return Reference{Optimum: &value, BestKnown: &value}, err
}

func fileError(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return &shared.InputError{File: path, Cause: err.Error()}
}

// contradiction returns an error if the result and the reference cannot both be true.
// A run that merely stopped early contradicts nothing.
func (r Reference) contradiction(result *shared.Result) error {
	order := shared.Decimal.Cmp
	worse, better, measure := "above", "below", "cost"
	if result.Sense == shared.SenseMax {
		order = func(a, b shared.Decimal) int { return b.Cmp(a) }
		worse, better, measure = "below", "above", "volume"
	}
	switch {
	case r.Infeasible && result.Objective != nil:
		return fmt.Errorf("a design of cost %s, but the reference says infeasible", result.Objective)
	case r.BestKnown != nil && result.Status == shared.StatusInfeasible:
		return fmt.Errorf("infeasible, but the reference has a design of cost %s", r.BestKnown)
	case r.BestKnown != nil && order(result.Bound, *r.BestKnown) > 0:
		return fmt.Errorf("the bound %s is %s the reference design's %s %s", result.Bound, worse, measure, r.BestKnown)
	case r.Optimum != nil && result.Objective != nil && order(*result.Objective, *r.Optimum) < 0:
		return fmt.Errorf("the objective %s is %s the reference optimum %s", result.Objective, better, r.Optimum)
	}
	return nil
}

// String prints the optimum, "<=" and the best known cost, "infeasible" or nothing.
func (r Reference) String() string {
	switch {
	case r.Infeasible:
		return "infeasible"
	case r.Optimum != nil:
		return r.Optimum.String()
	case r.BestKnown != nil:
		return "<=" + r.BestKnown.String()
	}
	return ""
}
