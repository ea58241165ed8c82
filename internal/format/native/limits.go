package native

import (
	"math"

	"relaynet/shared"
)

func limitKeys() []key {
	return []key{{"start_range", false}, {"end_range", false}, {"max_stops", false}, {"max_length", false}, {"max_detour", false}}
}

func (r *reader) limit(name string, into *shared.RouteLimits) error {
	switch name {
	case "start_range":
		return r.optional(&into.StartRange)
	case "end_range":
		return r.optional(&into.EndRange)
	case "max_length":
		return r.optional(&into.MaxLength)
	case "max_detour":
		return r.optional(&into.MaxDetour)
	}
	var stops shared.Decimal
	if err := r.decimal(&stops); err != nil {
		return err
	}
	count := min(stops.Float64(), math.MaxInt32)
	if into.MaxStops = new(int(count)); count != math.Floor(count) {
		return r.Errorf("%s is not a whole number", stops)
	}
	return nil
}

// optional refuses null, which on a commodity could mean the instance's limit or none.
func (r *reader) optional(into **shared.Decimal) error {
	*into = new(shared.Decimal)
	return r.decimal(*into)
}
