package heuristic

import (
	"context"
	"math/rand/v2"
	"slices"

	"relaynet/internal/network"
	"relaynet/internal/solver/label"
)

// Search holds the memory and the random numbers of the heuristics for one network.
type Search struct {
	plan
	random *rand.Rand
	// moved lists the commodities of the current move, and saved holds their routes from before it.
	moved []network.CommodityID
	saved []label.Walk
}

// New returns a Search on the whole network.
func New(net *network.Network, random *rand.Rand) *Search {
	return &Search{plan: newPlan(net), random: random, saved: make([]label.Walk, len(net.Commodities))}
}

// Work counts the operations so far, each about a nanosecond's worth.
func (s *Search) Work() int64 { return s.router.Work }

// Restrict confines new routes to the given elements.
func (s *Search) Restrict(allows func(network.ElementID) bool) { s.router.Restrict(allows) }

// Construct routes the commodities in random order, with each element discounted by its level: how much of it
// a relaxation buys. It reports whether every commodity found a route.
func (s *Search) Construct(ctx context.Context, level func(network.ElementID) float64) bool {
	s.clear()
	s.askAll(func(e network.ElementID) float64 { return 1 - 0.98*level(e) })
	defer s.askAll(func(network.ElementID) float64 { return 1 })
	for _, k := range s.random.Perm(len(s.routes)) {
		if ctx.Err() != nil || !s.insert(network.CommodityID(k), label.Blocked) {
			return false
		}
	}
	return true
}

// Load makes a design the current one.
func (s *Search) Load(design *network.Design) { s.load(design) }

// Cost returns the cost of the current design.
func (s *Search) Cost() network.Cost { return s.cost }

// Design returns the current design.
func (s *Search) Design() *network.Design { return s.design() }

// Descend reroutes single commodities until none gains.
func (s *Search) Descend(ctx context.Context) {
	count := len(s.routes)
	for k, idle := s.random.IntN(count), 0; idle < count && ctx.Err() == nil; k, idle = (k+1)%count, idle+1 {
		s.moved = append(s.moved[:0], network.CommodityID(k))
		if s.reroute(s.cost) {
			idle = 0
		}
	}
}

// Polish closes each bought element in turn and reroutes its users, until that gains no more or the work is spent.
func (s *Search) Polish(ctx context.Context, work int64) {
	end := s.Work() + work
	for gained := true; gained; {
		gained = false
		for _, e := range s.bought() {
			if s.Work() > end || ctx.Err() != nil {
				return
			}
			if s.users[e] == 0 || (s.users[e] == 1 && !s.net.IsRelay(e)) {
				continue
			}
			s.moved = s.moved[:0]
			s.moveUsers(e)
			s.ask(e, label.Blocked-1)
			better := s.reroute(s.cost)
			s.ask(e, s.price(s.net.Costs[e]))
			if better {
				gained = true
				s.Descend(ctx)
			}
		}
	}
}

// bought lists the elements that the design pays for, in random order.
func (s *Search) bought() []network.ElementID {
	var elements []network.ElementID
	for k := range s.routes {
		for _, step := range s.routes[k].Steps {
			if e := s.element(step); s.net.Costs[e] > 0 {
				elements = append(elements, e)
			}
		}
	}
	slices.Sort(elements)
	elements = slices.Compact(elements)
	s.random.Shuffle(len(elements), func(i, j int) { elements[i], elements[j] = elements[j], elements[i] })
	return elements
}

func (s *Search) moveUsers(e network.ElementID) {
	for k := range network.CommodityID(len(s.routes)) {
		uses := slices.ContainsFunc(s.routes[k].Steps, func(step label.Step) bool { return s.element(step) == e })
		if uses && !slices.Contains(s.moved, k) {
			s.moved = append(s.moved, k)
		}
	}
	s.router.Work += 20 * int64(len(s.routes))
}

// reroute takes out the moved commodities and inserts them again in random order. It keeps the new routes if
// the design then costs less than limit, and reports whether it did.
func (s *Search) reroute(limit network.Cost) bool {
	s.random.Shuffle(len(s.moved), func(i, j int) { s.moved[i], s.moved[j] = s.moved[j], s.moved[i] })
	for _, k := range s.moved {
		s.saved[k].Set(&s.routes[k])
		s.set(k, nil)
	}
	for _, k := range s.moved {
		if s.cost >= limit || !s.insert(k, s.price(limit-s.cost)) || s.cost >= limit {
			for _, k := range s.moved {
				s.set(k, &s.saved[k])
			}
			return false
		}
	}
	return true
}
