package main

import (
	"bytes"

	"github.com/spf13/cobra"

	"relaynet/internal/format"
	"relaynet/internal/report/outfile"
	"relaynet/internal/study/generate"
	"relaynet/shared"
)

func init() { commands = append(commands, generateCommand) }

func generateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "generate cabral|konak",
		Short: "Write a seeded look-alike of a published benchmark family",
		Example: "  relaynet generate konak --type 2 --nodes 160 --seed 7 --out k.json\n" +
			"  relaynet generate cabral --rows 12 | relaynet solve -",
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return usageErrorf("generate needs a family: cabral or konak") },
	}
	cmd.AddCommand(cabralCommand(), konakCommand())
	return cmd
}

func cabralCommand() *cobra.Command {
	var o generate.CabralOptions
	cmd := familyCommand(&o.Seed, func() (*shared.Instance, error) { return generate.Cabral(o) })
	cmd.Use, cmd.Short = "cabral", "A grid with one source"
	cmd.Example = "  relaynet generate cabral --rows 12 --commodities 10 --out grid.json"
	flags := cmd.Flags()
	flags.IntVar(&o.Rows, "rows", 8, "rows of the grid")
	flags.IntVar(&o.Columns, "columns", 5, "columns of the grid")
	flags.IntVar(&o.Commodities, "commodities", 5, "number of targets")
	flags.IntVar(&o.MaxDistance, "max-distance", 70, "distance limit")
	return cmd
}

func konakCommand() *cobra.Command {
	var o generate.KonakOptions
	cmd := familyCommand(&o.Seed, func() (*shared.Instance, error) { return generate.Konak(o) })
	cmd.Use, cmd.Short = "konak", "Random points in a square, joined where they are within the limit"
	cmd.Example = "  relaynet generate konak --type 2 --nodes 160 --commodities 10 --out k.json\n" +
		"  relaynet generate konak --nodes 1600 --degree-of 160 --commodities 50 --out large.json"
	flags := cmd.Flags()
	flags.IntVar(&o.Type, "type", 1, "1: an arc costs its length; 2: it costs the limit minus its length")
	flags.IntVar(&o.Nodes, "nodes", 80, "number of nodes")
	flags.IntVar(&o.Commodities, "commodities", 5, "number of commodities")
	flags.IntVar(&o.MaxDistance, "max-distance", 30, "distance limit")
	flags.IntVar(&o.DegreeOf, "degree-of", 0, "enlarge the 100 × 100 square to keep the mean degree of an instance with `N` nodes")
	return cmd
}

func familyCommand(seed *uint64, build func() (*shared.Instance, error)) *cobra.Command {
	var out string
	cmd := &cobra.Command{
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			instance, err := build()
			if err != nil {
				return err
			}
			if out == "" || out == "-" {
				return format.WriteInstance(cmd.OutOrStdout(), instance)
			}
			if err := outfile.Check(out); err != nil {
				return err
			}
			var text bytes.Buffer
			if err := format.WriteInstance(&text, instance); err != nil {
				return err
			}
			return outfile.Save(out, text.Bytes())
		},
	}
	cmd.Flags().Uint64Var(seed, "seed", 1, "the same seed and sizes always give the same instance")
	cmd.Flags().StringVarP(&out, "out", "o", "", "write to `FILE` instead of standard output")
	return cmd
}
