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

func cross(p *pass, order []network.NodeID) {
	if cpu.X86.HasAVX2 {
		crossAVX2(p, order)
	} else {
		crossPortable(p, order)
	}
}

// crossAVX2 gives the same detours as crossPortable.
//
//go:noescape
func crossAVX2(p *pass, order []network.NodeID)
