// Package generate makes look-alikes of the Cabral and Konak benchmark families.
// The same options give the same instance on every platform and Go version.
package generate

import (
	"fmt"
	"math/bits"
	"math/rand/v2"
	"strconv"

	"relaynet/shared"
)

// The limits turn a mistyped size into an error before it exhausts memory.
const (
	maxNodes       = 1_000_000
	maxArcs        = 10_000_000
	maxCommodities = 1_000_000
	maxLimit       = 1_000_000
)

// dice takes only the raw stream of PCG, which is a fixed algorithm, and does its own scaling.
type dice struct{ source *rand.PCG }

func newDice(seed uint64) dice { return dice{rand.NewPCG(seed, 0x72656c61796e6574)} }

// between returns a number from low to high inclusive. The bias is below 2^-32 for the ranges used here.
func (d dice) between(low, high int) int {
	scaled, _ := bits.Mul64(d.source.Uint64(), uint64(high-low+1))
	return low + int(scaled)
}

func whole(n int) shared.Decimal { return shared.Whole(uint64(n)) }

func newNode(i, relayCost int, x, y float64) shared.Node {
	return shared.Node{ID: strconv.Itoa(i), RelayCost: new(whole(relayCost)), X: &x, Y: &y}
}

// join adds an arc each way, as two purchases.
func join(instance *shared.Instance, i, j, cost, length int) {
	from, to := instance.Nodes[i].ID, instance.Nodes[j].ID
	instance.Arcs = append(instance.Arcs,
		shared.Arc{From: from, To: to, Cost: whole(cost), Length: whole(length)},
		shared.Arc{From: to, To: from, Cost: whole(cost), Length: whole(length)})
}

func demand(instance *shared.Instance, source, target int) {
	instance.Commodities = append(instance.Commodities,
		shared.Commodity{Source: instance.Nodes[source].ID, Target: instance.Nodes[target].ID})
}

func within(option string, value, low, high int) error {
	if value < low || value > high {
		return &shared.InputError{Field: option, Cause: fmt.Sprintf("%d is not between %d and %d", value, low, high)}
	}
	return nil
}
