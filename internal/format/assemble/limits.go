package assemble

import (
	"cmp"
	"math"

	"relaynet/internal/format/sheet"
	"relaynet/shared"
)

// setRouteLimits lets each flag replace the instance's limit. Those of a commodity stay.
func (b *builder) setRouteLimits() error {
	b.instance.RouteLimits = shared.RouteLimits{
		StartRange: cmp.Or(b.StartRange, b.Limits.StartRange), EndRange: cmp.Or(b.EndRange, b.Limits.EndRange),
		MaxStops:  cmp.Or(b.MaxStops, b.Limits.MaxStops),
		MaxLength: cmp.Or(b.MaxLength, b.Limits.MaxLength), MaxDetour: cmp.Or(b.MaxDetour, b.Limits.MaxDetour),
	}
	return nil
}

// isReversible reports whether a route that keeps to the instance's limits also does so backwards.
func (b *builder) isReversible() bool {
	in := &b.instance
	return cmp.Or(in.StartRange, &in.MaxDistance).Add(*cmp.Or(in.EndRange, new(shared.Decimal))) == in.MaxDistance
}

// limitReader reads the limits of demands. Equal values share their memory, so that equal commodities compare as equal.
type limitReader struct {
	view    *sheet.View
	amounts map[shared.Decimal]*shared.Decimal
	counts  map[int]*int
}

func (r *limitReader) read(row sheet.Row, pair *shared.Commodity) error {
	var stops *shared.Decimal
	into := [...]**shared.Decimal{&pair.MaxDistance, &pair.StartRange, &pair.EndRange, &stops, &pair.MaxLength, &pair.MaxDetour}
	for i, role := range [...]sheet.Role{sheet.MaxDistance, sheet.StartRange, sheet.EndRange, sheet.MaxStops, sheet.MaxLength, sheet.MaxDetour} {
		if r.view.Text(row, role) == "" {
			continue
		}
		value, err := r.view.Decimal(row, role)
		if err != nil {
			return err
		}
		r.amounts[value] = cmp.Or(r.amounts[value], &value)
		*into[i] = r.amounts[value]
	}
	if stops == nil {
		return nil
	}
	count := min(stops.Float64(), math.MaxInt32)
	if count != math.Floor(count) {
		return r.view.Faultf(row, sheet.MaxStops, "%s is not a whole number", stops)
	}
	r.counts[int(count)] = cmp.Or(r.counts[int(count)], new(int(count)))
	pair.MaxStops = r.counts[int(count)]
	return nil
}
