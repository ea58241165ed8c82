package cover

import (
	"context"
	"slices"

	"relaynet/internal/network"
	"relaynet/internal/solver/label"
	"relaynet/internal/solver/service"
	"relaynet/internal/solver/subtree"
)

// maxBarriers is the most that one call returns. Each takes a search for every site in it.
const maxBarriers = 3

// Barriers separates sets of sites without which a commodity has no simple path, though it may have a walk.
// The proof of each is a search for a simple path on the whole network, with all other relays, that finds none.
type Barriers struct {
	net       *network.Network
	purchases *service.Purchases
	router    *label.Router
	walk      label.Walk
}

// NewBarriers returns a separator for one goroutine.
func NewBarriers(demands *service.Demands) *Barriers {
	return &Barriers{net: demands.Net, purchases: service.NewPurchases(demands), router: label.NewRouter(demands.Net)}
}

// Work counts the operations so far, each about a nanosecond's worth.
func (b *Barriers) Work() int64 { return b.router.Work + b.purchases.Work() }

// Separate returns barriers that the values, by element, violate. It tries the commodities that the rounded values
// leave without a route.
func (b *Barriers) Separate(ctx context.Context, values []float64) (found []subtree.Cut) {
	b.purchases.Reset(func(e network.ElementID) bool { return !b.net.IsRelay(e) || values[e] > 0.5 })
	tried := 0
	for k := range b.purchases.Unserved(ctx) {
		cut, exists := b.barrier(ctx, k, values)
		if exists && !slices.ContainsFunc(found, func(other subtree.Cut) bool { return slices.Equal(other.Terms, cut.Terms) }) {
			found = append(found, cut)
		}
		if tried++; tried == maxBarriers {
			break
		}
	}
	return found
}

// barrier grows the set of relays that fail the commodity until none can be added. The rest is the barrier.
//
// It finds the path that needs the fewest further relays. All but one of those can be added and the commodity
// still fails. The last one, the lightest, then completes a path by itself, and so belongs to the barrier.
func (b *Barriers) barrier(ctx context.Context, k network.CommodityID, values []float64) (subtree.Cut, bool) {
	// Arcs cost next to nothing, which steers the search along short paths, and keeps it from wandering among ties.
	const further = 1 << 24
	prices := b.router.RelayPrices
	for a := range b.router.ArcPrices {
		b.router.ArcPrices[a] = label.Price(1 + further/16*float64(b.net.Arcs[a].Length)/float64(b.net.Limit+1))
	}
	for i := range prices {
		if prices[i] = further; b.purchases.Has(network.ElementID(i)) {
			prices[i] = 0
		}
	}
	var barrier []network.ElementID
	for weight := 0.0; weight < 1-minViolation && ctx.Err() == nil; {
		switch b.router.Route(k, label.Blocked, &b.walk) {
		case label.None:
			slices.Sort(barrier)
			return subtree.Cover(barrier), true
		case label.Undecided:
			return subtree.Cut{}, false
		}
		lightest := network.NodeID(-1)
		_, stops := b.walk.Split(b.net, nil, nil)
		for _, i := range stops {
			if prices[i] > 0 && (lightest < 0 || values[i] < values[lightest]) {
				lightest = i
			}
			prices[i] = 0
		}
		if lightest < 0 {
			break
		}
		prices[lightest], weight, barrier = label.Blocked, weight+values[lightest], append(barrier, network.Relay(lightest))
	}
	return subtree.Cut{}, false
}
