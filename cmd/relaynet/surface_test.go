package main

import (
	"flag"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"relaynet/internal/testkit/fixture"
)

var rewriteSurface = flag.Bool("rewrite-surface", false, "rewrite testdata/surface.txt")

// TestPromisedSurface fails when a flag or an exported name that users may rely on is removed or changed.
func TestPromisedSurface(t *testing.T) {
	current := exportedNames(t)
	for _, command := range commands {
		current = append(current, commandSurface(command())...)
	}
	slices.Sort(current)
	path := filepath.Join(fixture.Root(t), "cmd", "relaynet", "testdata", "surface.txt")
	if *rewriteSurface {
		if err := os.WriteFile(path, []byte(strings.Join(current, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	promised, err := os.ReadFile(path)
	if err != nil || len(promised) == 0 {
		t.Fatalf("no snapshot (%v); make surface writes it", err)
	}
	for line := range strings.Lines(string(promised)) {
		if line = strings.TrimSpace(line); !slices.Contains(current, line) {
			t.Errorf("removed or changed: %s", line)
		}
	}
}

func commandSurface(cmd *cobra.Command) []string {
	name := "command " + cmd.CommandPath()
	lines := []string{name}
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		lines = append(lines, fmt.Sprintf("%s --%s %s", name, f.Name, f.Value.Type()))
		if f.Shorthand != "" {
			lines = append(lines, fmt.Sprintf("%s -%s = --%s", name, f.Shorthand, f.Name))
		}
	})
	for _, child := range cmd.Commands() {
		lines = append(lines, commandSurface(child)...)
	}
	return lines
}

// exportedNames reads the compiler's export data, so it sees types and values as an importer does.
func exportedNames(t *testing.T) []string {
	t.Helper()
	list := exec.CommandContext(t.Context(), "go", "list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Name}} {{.Export}}", "./...")
	list.Dir, list.Stderr = fixture.Root(t), os.Stderr
	output, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	files := make(map[string]string)
	var public []string
	for line := range strings.Lines(string(output)) {
		fields := strings.SplitN(strings.TrimSuffix(line, "\n"), " ", 3)
		files[fields[0]] = fields[2]
		if parts := strings.Split(fields[0], "/"); parts[0] == "relaynet" && fields[1] != "main" && !slices.Contains(parts, "internal") {
			public = append(public, fields[0])
		}
	}
	packages := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(files[path]) })
	var lines []string
	for _, path := range public {
		pkg, err := packages.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range pkg.Scope().Names() {
			if token.IsExported(name) {
				lines = append(lines, objectSurface(path+"."+name, pkg.Scope().Lookup(name))...)
			}
		}
	}
	return lines
}

func objectSurface(name string, object types.Object) []string {
	switch object := object.(type) {
	case *types.Const:
		return []string{fmt.Sprintf("const %s %s = %s", name, object.Type(), object.Val())}
	case *types.Func:
		return []string{"func " + name + signatureSurface(object.Signature())}
	case *types.TypeName:
		return typeSurface(name, object.Type())
	}
	return []string{fmt.Sprintf("var %s %s", name, object.Type())}
}

// typeSurface gives each field and method a line, since adding one breaks nobody. An interface is one line.
func typeSurface(name string, typ types.Type) []string {
	lines := []string{fmt.Sprintf("type %s %s", name, typ.Underlying())}
	if fields, ok := typ.Underlying().(*types.Struct); ok {
		lines[0] = "type " + name + " struct"
		for at := range fields.NumFields() {
			if field := fields.Field(at); field.Exported() {
				lines = append(lines, strings.TrimSpace(fmt.Sprintf("field %s.%s %s %s", name, field.Name(), field.Type(), fields.Tag(at))))
			}
		}
	}
	for method := range types.NewMethodSet(types.NewPointer(typ)).Methods() {
		if function, ok := method.Obj().(*types.Func); ok && function.Exported() {
			lines = append(lines, "method "+name+"."+function.Name()+signatureSurface(function.Signature()))
		}
	}
	return lines
}

// signatureSurface leaves out the names of parameters, which callers do not depend on.
func signatureSurface(s *types.Signature) string {
	unnamed := func(tuple *types.Tuple) *types.Tuple {
		var variables []*types.Var
		for v := range tuple.Variables() {
			variables = append(variables, types.NewParam(token.NoPos, nil, "", v.Type()))
		}
		return types.NewTuple(variables...)
	}
	return strings.TrimPrefix(types.NewSignatureType(nil, nil, nil, unnamed(s.Params()), unnamed(s.Results()), s.Variadic()).String(), "func")
}
