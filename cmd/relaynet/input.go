package main

import (
	"os"

	"github.com/spf13/cobra"

	"relaynet/internal/format"
	"relaynet/shared"
)

// inputFlags are the flags of every command that takes an INSTANCE.
type inputFlags struct{}

func (f *inputFlags) register(*cobra.Command) {}

// read reads the instance at path, and prints what it assumed to standard error.
func (f *inputFlags) read(_ *cobra.Command, path string) (*shared.Instance, error) {
	return format.ReadInstance(path)
}

func readResult(path string) (*shared.Result, error) { return format.ReadResult(path, os.Stdin) }
