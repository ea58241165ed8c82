package acceptance

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"relaynet/internal/testkit/fixture"
	"relaynet/shared"
)

var rules = []shared.Routing{shared.RoutingSimple, shared.RoutingTree}

func (p *program) prove(reference fixture.Reference, routing shared.Routing) {
	p.t.Helper()
	optimum, code := reference.Under(routing), 0
	if optimum == nil {
		code = 3
	}
	if result := p.solve(code, reference.Name, "--routing", string(routing), "--time-limit", patience.String()); !isProven(result, optimum) || result.Routing != routing {
		p.t.Errorf("%s, %s: %s at %v under %s, want %v", reference.File, routing, result.Status, result.Objective, result.Routing, optimum)
	}
}

func TestTinyInstances(t *testing.T) {
	p := newProgram(t)
	for _, reference := range fixture.Optima(t, "tiny") {
		for _, routing := range rules {
			p.prove(reference, routing)
		}
	}
}

func proveMatching(t *testing.T, folder, pattern string, count int) {
	t.Helper()
	p, wanted := newProgram(t), regexp.MustCompile(pattern)
	for _, reference := range fixture.Optima(t, folder) {
		if wanted.MatchString(reference.File) {
			p.prove(reference, shared.RoutingSimple)
			count--
		}
	}
	if count != 0 {
		t.Errorf("the number of files that match %s is off by %d", pattern, count)
	}
}

func TestCabralLookAlikes(t *testing.T) { proveMatching(t, "synthetic", `^cabral-`, 18) }

func TestTypeIILookAlikes(t *testing.T) { proveMatching(t, "synthetic", `^konak2-.*-(05|10)K-`, 20) }

func TestSmallTypeILookAlikes(t *testing.T) { proveMatching(t, "synthetic", `^konak1-0[45]0N-`, 8) }

func TestDecimalLengths(t *testing.T) { proveMatching(t, "synthetic", `^decimal-`, 2) }

func TestGermany50(t *testing.T) {
	proveMatching(t, fixture.Data(t, "instances/derived"), `^germany50-`, 2)
}

func TestAnOutsideCheckerAcceptsTheTinyDesigns(t *testing.T) {
	checker, p := fixture.Data(t, "check.py"), newProgram(t)
	// python3 may be a version manager's shim, which takes longer to start than the check does to run.
	interpreter, err := exec.CommandContext(t.Context(), "python3", "-c", "import sys; print(sys.executable, end='')").Output()
	if err != nil {
		t.Fatal(err)
	}
	for _, reference := range fixture.Optima(t, "tiny") {
		if reference.Infeasible {
			continue
		}
		p.solve(0, reference.Name, "--out", "result.json")
		python := exec.CommandContext(t.Context(), string(interpreter), "-S", checker, fixture.Path(t, reference.Name), filepath.Join(p.dir, "result.json"))
		if said, err := python.CombinedOutput(); err != nil {
			t.Errorf("%s: %v: %s", reference.File, err, said)
		}
	}
}
