package main

import (
	"os"
	"time"

	"github.com/spf13/cobra"

	"relaynet/internal/solver/highs"
	"relaynet/internal/study/bench"
	"relaynet/internal/study/paper"
)

func init() { commands = append(commands, paperCommand) }

func paperCommand() *cobra.Command {
	experiment := paper.Experiment{TimeLimit: time.Minute}
	cmd := &cobra.Command{
		Use:   "paper FILE|DIRECTORY...",
		Short: "Compare the published models and the tuned one, as in the 2018 paper",
		Long: `Run every model on each instance, and print three Markdown tables: LP gaps, speed-up over NA,
and time and final gap. An instance takes nine runs, one after another, each with one worker.
After Ctrl-C the tables hold the instances that were finished.

Exit codes: 0 done; 1 a run failed, contradicted another or was interrupted; 2 bad usage.`,
		Example: "  relaynet paper --time-limit 30s testdata/synthetic/cabral-04A-*.json > tables.md",
		Args:    cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, paths []string) (err error) {
			if experiment.TimeLimit == 0 {
				return usageErrorf("--time-limit must be positive: NA may never finish")
			}
			if experiment.Cases, err = bench.Cases(paths); err != nil {
				return err
			}
			if err := highs.Load(); err != nil {
				return err
			}
			if experiment.Program, err = os.Executable(); err != nil {
				return err
			}
			ctx, stop := untilSignal(cmd.Context())
			defer stop()
			return experiment.Run(ctx, cmd.OutOrStdout(), cmd.ErrOrStderr())
		},
	}
	cmd.Flags().Var((*seconds)(&experiment.TimeLimit), "time-limit", "stop each run after this long")
	return cmd
}
