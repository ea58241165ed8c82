package shared

import (
	"cmp"
	"fmt"
)

// RouteLimits are optional rules for routes. Those of an instance hold for each commodity that has none of its own.
// A route stops at a relay to refill its range, and may do so at its source and its target too.
type RouteLimits struct {
	// StartRange is the range on departure: at most, and by default, the commodity's MaxDistance.
	StartRange *Decimal `json:"start_range,omitempty"`
	// EndRange is the range that must be left on arrival, after any stop there.
	EndRange  *Decimal `json:"end_range,omitempty"`
	MaxStops  *int     `json:"max_stops,omitempty"`
	MaxLength *Decimal `json:"max_length,omitempty"`
	// MaxDetour of 0.2 allows 1.2 times the shortest path over all arcs, whatever their cost or length.
	MaxDetour *Decimal `json:"max_detour,omitempty"`
}

func (l *RouteLimits) validate(prefix string, reach Decimal) error {
	for i, value := range []*Decimal{l.StartRange, l.EndRange, l.MaxLength, l.MaxDetour, &reach} {
		if value != nil && value.Cmp(Whole(1e18)) >= 0 {
			key := [...]string{"start_range", "end_range", "max_length", "max_detour", "max_distance"}[i]
			return &InputError{Field: prefix + key, Cause: "the limit must be below 1e18"}
		}
	}
	if l.MaxStops != nil && *l.MaxStops < 0 {
		return &InputError{Field: prefix + "max_stops", Cause: "the number must not be negative"}
	}
	return nil
}

func (in *Instance) validateLimits() error {
	if err := in.validate("", in.MaxDistance); err != nil {
		return err
	}
	for i := range in.Commodities {
		pair := &in.Commodities[i]
		if pair.RouteLimits == (RouteLimits{}) && pair.MaxDistance == nil && in.StartRange == nil {
			continue
		}
		prefix, reach := fmt.Sprintf("commodities[%d].", i), *cmp.Or(pair.MaxDistance, &in.MaxDistance)
		if err := pair.validate(prefix, reach); err != nil {
			return err
		}
		if start := cmp.Or(pair.StartRange, in.StartRange); start != nil && start.Cmp(reach) > 0 {
			if pair.StartRange == nil {
				prefix = ""
			}
			return &InputError{Field: prefix + "start_range", Cause: fmt.Sprintf(
				"%s is more than the max_distance of %s for the route from %q to %q", start, reach, pair.Source, pair.Target)}
		}
	}
	return nil
}
