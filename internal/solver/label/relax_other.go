//go:build !amd64 || purego

package label

import "relaynet/internal/network"

func relax(p *pass, order []network.NodeID) int { return relaxPortable(p, order) }
