//go:build !purego

package label

import (
	"golang.org/x/sys/cpu"

	"relaynet/internal/network"
)

func relax(p *pass, order []network.NodeID) int {
	if cpu.X86.HasAVX2 {
		return relaxAVX2(p, order)
	}
	return relaxPortable(p, order)
}

// relaxAVX2 gives the same rows and result as relaxPortable.
//
//go:noescape
func relaxAVX2(p *pass, order []network.NodeID) int
