// Command relaynet solves network design problems with relays to proven optimality.
package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"relaynet/shared"
)

// The exit codes that scripts rely on.
const (
	exitFailure    = 1
	exitUsage      = 2
	exitInfeasible = 3
	exitNoDesign   = 4
)

// exitCode is an error that only sets the exit code: the command has already said what there is to say.
type exitCode int

func (c exitCode) Error() string { return fmt.Sprintf("exit code %d", int(c)) }

// usageErrorf reports bad usage that the flag parser cannot see.
func usageErrorf(format string, args ...any) error {
	return &shared.InputError{Cause: fmt.Sprintf(format, args...)}
}

// commands is filled by each command's file.
var commands []func() *cobra.Command

func main() {
	root := &cobra.Command{
		Use:           "relaynet",
		Short:         "Exact network design with relays",
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	started := false
	root.PersistentPreRun = func(*cobra.Command, []string) { started = true }
	for _, command := range commands {
		root.AddCommand(command())
	}
	err := root.Execute()
	if err == nil {
		return
	}
	if code, ok := errors.AsType[exitCode](err); ok {
		os.Exit(int(code))
	}
	fmt.Fprintln(os.Stderr, "relaynet:", err)
	if _, badInput := errors.AsType[*shared.InputError](err); badInput || !started {
		os.Exit(exitUsage)
	}
	os.Exit(exitFailure)
}
