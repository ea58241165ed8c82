package network_test

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"testing"

	"relaynet/internal/check"
	"relaynet/internal/network"
	"relaynet/internal/testkit/fixture"
	"relaynet/internal/testkit/oracle"
	"relaynet/shared"
)

func TestDesignsSurviveNumbering(t *testing.T) {
	forRandomNetworks(t, 500, func(net *network.Network) error {
		for want := range oracle.Designs(net.Instance, net.Routing) {
			design, got := net.DesignOf(want), &shared.Result{Status: want.Status, Routing: want.Routing}
			if err := errors.Join(net.Describe(design, got), check.Design(net.Instance, got, net.Routing)); err != nil {
				return err
			}
			want.Sense, want.Cost, want.Served = shared.SenseMin, want.Objective, new(shared.Whole(uint64(len(want.Routes))))
			if !reflect.DeepEqual(got, want) {
				return fmt.Errorf("%+v comes back as %+v", want, got)
			}
			var paid network.Cost
			for e, bought := range net.Bought(design) {
				if bought {
					paid += net.Costs[e]
				}
			}
			if paid < design.Cost {
				return fmt.Errorf("the elements of %+v cost only %d", design, paid)
			}
		}
		return nil
	})
}

func crossingDesign(t *testing.T) (*network.Network, *network.Design) {
	t.Helper()
	net := compile(t, fixture.Instance(t, "tiny/crossing.json"), shared.RoutingSimple)
	designs := slices.Collect(oracle.Designs(net.Instance, net.Routing))
	return net, net.DesignOf(slices.MinFunc(designs, func(a, b *shared.Result) int { return a.Objective.Cmp(*b.Objective) }))
}

func TestNewDesignDropsRelaysAtTheEndsAndRepeats(t *testing.T) {
	net, want := crossingDesign(t)
	if got := net.NewDesign(want.Routes, []network.NodeID{5, 3, 0, 3}); got.Cost != 9 || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v at cost 9", got, want)
	}
}

func TestDescribeRefusesWhatIsOutOfRange(t *testing.T) {
	for name, change := range map[string]func(*network.Design){
		"a missing route":  func(d *network.Design) { d.Routes = d.Routes[:1] },
		"a negative cost":  func(d *network.Design) { d.Cost = -1 },
		"an infinite cost": func(d *network.Design) { d.Cost = network.Infinite },
		"a negative relay": func(d *network.Design) { d.Relays[0] = -1 },
		"an unknown relay": func(d *network.Design) { d.Relays[0] = 6 },
		"a negative arc":   func(d *network.Design) { d.Routes[0][0] = -1 },
		"an unknown arc":   func(d *network.Design) { d.Routes[1][1] = 8 },
	} {
		net, design := crossingDesign(t)
		change(design)
		var result shared.Result
		if err := net.Describe(design, &result); err == nil || result.Objective != nil {
			t.Errorf("%s: error %v, objective %v", name, err, result.Objective)
		}
	}
}

func TestRoutesComeBackWholeOrNotAtAll(t *testing.T) {
	want := network.Routes{{0, 300, 1 << 30}, {}, {7}}
	data, _ := want.MarshalBinary()
	var got network.Routes
	if err := got.UnmarshalBinary(data); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
	for end := range data {
		if got.UnmarshalBinary(data[:end]) == nil {
			t.Errorf("%d of %d bytes give %v", end, len(data), got)
		}
	}
}
