package check_test

import (
	"strings"
	"testing"

	"relaynet/internal/check"
	"relaynet/shared"
)

func TestLimitsOnRoutes(t *testing.T) {
	amount := func(text string) *shared.Decimal {
		value, _ := shared.ParseDecimal(text)
		return &value
	}
	stopAtTarget := func(e *example) { e.Relays, e.instance.EndRange = []string{"B", "D"}, amount("0.3") }
	// The example's route is 0.6 long. An arc of 0.5, beyond the limit, makes that a detour of 0.2.
	shortcut := func(e *example, detour string) {
		e.instance.Arcs, e.instance.MaxDetour = append(e.instance.Arcs, shared.Arc{From: "A", To: "D", Length: *amount("0.5")}), amount(detour)
	}
	for _, c := range []struct {
		fault  string
		change func(*example)
	}{
		{"", func(e *example) { e.instance.MaxStops, e.instance.MaxLength = new(1), amount("0.6") }},
		{"", func(e *example) { e.instance.MaxStops, e.instance.Commodities[0].MaxStops = new(0), new(1) }},
		{"", func(e *example) { shortcut(e, "0.2") }},
		{"", stopAtTarget},
		{"end_range of 0.3", func(e *example) { stopAtTarget(e); e.route.Stops = []int{1} }},
		{"max_stops of 1", func(e *example) { stopAtTarget(e); e.instance.MaxStops = new(1) }},
		{"max_detour of 0.199999", func(e *example) { shortcut(e, "0.199999") }},
		{"max_length of 0.599999", func(e *example) { e.instance.MaxLength = amount("0.599999") }},
		{"over the limit of 0.299999", func(e *example) { e.instance.StartRange = amount("0.299999") }},
		{"over the limit of 0.2", func(e *example) { e.instance.Commodities[0].MaxDistance = amount("0.2") }},
		{"without a relay", func(e *example) { e.route.Stops = []int{} }},
		{"no relay is bought", func(e *example) { e.route.Stops = []int{1, 2} }},
		{"not rising positions", func(e *example) { e.route.Stops = []int{1, 4} }},
		{"allows no transit", func(e *example) { e.instance.Nodes[2].Transit = new(false) }},
	} {
		e := newExample(t)
		c.change(e)
		if err := check.Design(&e.instance, &e.Result, shared.RoutingSimple); (err == nil) != (c.fault == "") || (err != nil && !strings.Contains(err.Error(), c.fault)) {
			t.Errorf("got %v, want %q", err, c.fault)
		}
	}
}
