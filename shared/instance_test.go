package shared_test

import (
	"errors"
	"testing"

	"relaynet/shared"
)

func TestValidateNamesTheField(t *testing.T) {
	half, ceiling := shared.Whole(5e17), shared.Whole(1e18)
	for field, change := range map[string]func(*shared.Instance){
		"":                      func(*shared.Instance) {},
		"nodes[0].id":           func(in *shared.Instance) { in.Nodes[0].ID = "" },
		"nodes[1].id":           func(in *shared.Instance) { in.Nodes[1].ID = "A" },
		"arcs[0].from":          func(in *shared.Instance) { in.Arcs[0].From = "a" },
		"arcs[1].to":            func(in *shared.Instance) { in.Arcs[1].To = "C" },
		"commodities[0].source": func(in *shared.Instance) { in.Commodities[0].Source = "" },
		"commodities[1].target": func(in *shared.Instance) { in.Commodities[1].Target = "C" },
		"nodes[1].relay_cost":   func(in *shared.Instance) { in.Nodes[1].RelayCost = new(shared.Whole(1<<64 - 1)) },
		"arcs[1].cost":          func(in *shared.Instance) { in.Arcs[1].Cost = half },
		"arcs[0].length":        func(in *shared.Instance) { in.Arcs[0].Length = ceiling },
		"max_distance":          func(in *shared.Instance) { in.MaxDistance = ceiling },
	} {
		// Loops, arcs over the limit and commodities that go nowhere are legal.
		instance := &shared.Instance{
			Nodes:       []shared.Node{{ID: "A", RelayCost: &half}, {ID: "B"}},
			Arcs:        []shared.Arc{{From: "A", To: "B", Length: half}, {From: "B", To: "B"}},
			Commodities: []shared.Commodity{{Source: "A", Target: "B"}, {Source: "B", Target: "B"}},
		}
		change(instance)
		err := instance.Validate()
		if fault, ok := errors.AsType[*shared.InputError](err); (field == "") != (err == nil) || (err != nil && (!ok || fault.Field != field)) {
			t.Errorf("got %v, want a fault in %q", err, field)
		}
	}
}

func TestInputErrorLeavesOutWhatIsUnknown(t *testing.T) {
	for want, fault := range map[string]shared.InputError{
		"bad":                           {Cause: "bad"},
		"arcs[3].to: bad":               {Field: "arcs[3].to", Cause: "bad"},
		"net.csv:4: bad":                {File: "net.csv", Line: 4, Cause: "bad"},
		"net.json:4:7: arcs[3].to: bad": {File: "net.json", Line: 4, Column: 7, Field: "arcs[3].to", Cause: "bad"},
	} {
		if got := fault.Error(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
