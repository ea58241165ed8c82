package generate

import (
	"cmp"
	"fmt"

	"relaynet/shared"
)

// CabralOptions describes a grid. The published family has 4 to 12 rows, 5 columns, 5 or 10 commodities
// and the limit 70.
type CabralOptions struct {
	Rows, Columns, Commodities, MaxDistance int
	Seed                                    uint64
}

// Cabral returns a grid with one source and distinct targets. Each link has one cost and one length in 10–30
// for both directions, and relays cost 70–140. Errors are *shared.InputError.
func Cabral(o CabralOptions) (*shared.Instance, error) {
	nodes := o.Rows * o.Columns
	if err := cmp.Or(
		within("rows", o.Rows, 1, maxNodes),
		within("columns", o.Columns, 1, maxNodes),
		within("rows × columns", nodes, 2, maxNodes),
		within("commodities", o.Commodities, 1, nodes-1),
		within("max-distance", o.MaxDistance, 1, maxLimit),
	); err != nil {
		return nil, err
	}
	d := newDice(o.Seed)
	instance := &shared.Instance{
		Name:        fmt.Sprintf("cabral-%02dx%02d-%02dK-%dL-seed%d", o.Rows, o.Columns, o.Commodities, o.MaxDistance, o.Seed),
		MaxDistance: whole(o.MaxDistance),
	}
	order := make([]int, nodes)
	for i := range nodes {
		order[i] = i
		instance.Nodes = append(instance.Nodes, newNode(i, d.between(70, 140), float64(i%o.Columns), float64(i/o.Columns)))
	}
	for i := range nodes {
		if (i+1)%o.Columns != 0 {
			join(instance, i, i+1, d.between(10, 30), d.between(10, 30))
		}
		if i+o.Columns < nodes {
			join(instance, i, i+o.Columns, d.between(10, 30), d.between(10, 30))
		}
	}
	// A partial shuffle: the source, then the targets.
	for k := range o.Commodities + 1 {
		pick := d.between(k, nodes-1)
		order[k], order[pick] = order[pick], order[k]
		if k > 0 {
			demand(instance, order[0], order[k])
		}
	}
	return instance, nil
}
