package heuristic

import (
	"math/bits"

	"relaynet/internal/network"
	"relaynet/internal/solver/label"
)

// market keeps a router's prices in step with a design in the making: what that has bought is free.
type market struct {
	net    *network.Network
	router *label.Router
	// A price is a cost times 2^scale, which leaves room for discounts and for the price of a bought relay.
	scale uint
	// asking is, by element, the price while nobody uses it. users counts those who do.
	asking []label.Price
	users  []int32
}

func newMarket(net *network.Network) market {
	m := market{
		net:    net,
		router: label.NewRouter(net),
		scale:  uint(max(0, min(58-bits.Len64(uint64(net.TotalCost())), 12))),
		asking: make([]label.Price, len(net.Costs)),
		users:  make([]int32, len(net.Costs)),
	}
	m.askAll(func(network.ElementID) float64 { return 1 })
	return m
}

func (m *market) price(cost network.Cost) label.Price { return label.Price(cost) << m.scale }

// askAll sets each element's asking price to a part of its cost.
func (m *market) askAll(part func(network.ElementID) float64) {
	for e := range network.ElementID(len(m.asking)) {
		m.ask(e, label.Price(part(e)*float64(m.price(m.net.Costs[e]))))
	}
	m.router.Work += 5 * int64(len(m.asking))
}

func (m *market) ask(e network.ElementID, price label.Price) {
	m.asking[e] = price
	m.publish(e)
}

// publish gives the router an element's current price.
func (m *market) publish(e network.ElementID) {
	price := m.asking[e]
	if m.users[e] > 0 {
		price = 0
	}
	if m.net.IsRelay(e) {
		// Never quite free, so that a route does not keep a relay in the design without need.
		price = max(price, 1)
	}
	m.router.SetPrice(e, price)
}
