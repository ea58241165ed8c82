package main

import (
	"context"
	"log/slog"
	"runtime"

	"github.com/spf13/cobra"

	"relaynet"
	"relaynet/internal/solver/highs"
	"relaynet/shared"
)

func init() { commands = append(commands, solveCommand) }

const exitCodesHelp = `Ctrl-C and SIGTERM stop the search like a limit does: the best design so far is printed.

Exit codes: 0 a design was found; 1 a failure at run time; 2 bad usage or input;
3 proven infeasible; 4 stopped with no design.`

func solveCommand() *cobra.Command {
	var flags jobFlags
	cmd := &cobra.Command{
		Use:   "solve INSTANCE",
		Short: "Find the cheapest design on this machine, and prove it",
		Long: `Find the cheapest arcs and relays that give every commodity a route, and prove that nothing is cheaper.
The coordinator, its workers and NATS all run in this process, which opens no port.

` + exitCodesHelp,
		Example: `  relaynet solve network.json
  relaynet solve network.json --time-limit 90s --out result.json --report plan.html
  relaynet solve network.json --checkpoint job.db     # run it again to resume
  relaynet solve network.json --gap 0.01 --start earlier.json --json`,
		Args:    cobra.ExactArgs(1),
		PreRunE: applySettings,
		RunE: func(cmd *cobra.Command, args []string) error {
			if flags.options.Workers < 1 {
				return usageErrorf("--workers must be at least 1")
			}
			go highs.Load() //nolint:errcheck // it loads while the instance is read, and Solve reports the error
			return flags.run(cmd, args[0], func(ctx context.Context, instance *shared.Instance) (*shared.Result, error) {
				return relaynet.Solve(ctx, instance, flags.options)
			})
		},
	}
	cmd.Flags().IntVar(&flags.options.Workers, "workers", runtime.GOMAXPROCS(0), "search with `N` threads")
	flags.register(cmd, slog.LevelError)
	return cmd
}
