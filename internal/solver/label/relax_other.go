//go:build !(amd64 || arm64) || purego

package label

import "relaynet/internal/network"

func relax(p *pass, order []network.NodeID) int { return relaxPortable(p, order) }

func cross(p *pass, order []network.NodeID) { crossPortable(p, order) }
