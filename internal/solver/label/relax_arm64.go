//go:build !purego

package label

import "relaynet/internal/network"

// relax gives the same rows and result as relaxPortable. Every arm64 processor has NEON.
//
//go:noescape
func relax(p *pass, order []network.NodeID) int

// cross gives the same detours as crossPortable.
//
//go:noescape
func cross(p *pass, order []network.NodeID)
