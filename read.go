package relaynet

import (
	"relaynet/internal/format"
	"relaynet/shared"
)

// ReadInstance reads and validates an instance in relaynet's JSON, which may be gzipped. The command
// "relaynet convert" writes that JSON from other formats. Every error is a *shared.InputError.
func ReadInstance(path string) (*shared.Instance, error) { return format.ReadInstance(path) }

// ReadResult reads a result that this or any other version has written. It does not check the design.
// Every error is a *shared.InputError.
func ReadResult(path string) (*shared.Result, error) { return format.ReadResult(path, nil) }
