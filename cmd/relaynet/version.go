package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"relaynet/internal/solver/highs"
)

// version is set by the Makefile.
var version string

func init() { commands = append(commands, versionCommand) }

// versionText names this build. It does not load HiGHS, so that every command can afford to call it.
func versionText() string {
	name := version
	if info, ok := debug.ReadBuildInfo(); ok && name == "" {
		name = info.Main.Version
	}
	return fmt.Sprintf("%s (%s, %s/%s)", name, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

func versionCommand() *cobra.Command {
	var onlyHighs bool
	cmd := &cobra.Command{
		Use:     "version",
		Short:   "Print the versions of relaynet and of the HiGHS library that it finds",
		Example: "  relaynet version\n  relaynet version --highs",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			out := cmd.OutOrStdout()
			path, highsVersion, err := highs.Find()
			if onlyHighs {
				if err == nil {
					fmt.Fprintln(out, path)
				}
				return err
			}
			fmt.Fprintln(out, "relaynet", versionText())
			if err != nil {
				fmt.Fprintln(out, err)
			} else {
				fmt.Fprintf(out, "HiGHS %s (%s)\n", highsVersion, path)
			}
			return nil
		},
	}
	cmd.Flags().BoolVar(&onlyHighs, "highs", false, "print only the HiGHS library's path, and fail if there is none")
	return cmd
}
