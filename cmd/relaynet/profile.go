package main

import (
	"bytes"
	"errors"
	"runtime"
	"runtime/pprof"

	"github.com/spf13/cobra"

	"relaynet/internal/report/outfile"
)

// profileFlags name the files for go tool pprof.
type profileFlags struct{ cpu, memory string }

func (f *profileFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.cpu, "cpu-profile", "", "write a CPU profile to `FILE`, for go tool pprof")
	cmd.Flags().StringVar(&f.memory, "mem-profile", "", "write a profile of allocations to `FILE`")
}

// start begins profiling, and returns the function that writes the files.
func (f *profileFlags) start() (stop func() error, err error) {
	var cpu, memory bytes.Buffer
	if f.cpu != "" {
		err = pprof.StartCPUProfile(&cpu)
	}
	return func() (err error) {
		if f.cpu != "" {
			pprof.StopCPUProfile()
			err = outfile.Save(f.cpu, cpu.Bytes())
		}
		if f.memory != "" {
			runtime.GC() // the profile shows the state at the last collection
			err = errors.Join(err, pprof.Lookup("allocs").WriteTo(&memory, 0), outfile.Save(f.memory, memory.Bytes()))
		}
		return err
	}, err
}
