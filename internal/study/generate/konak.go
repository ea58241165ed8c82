package generate

import (
	"cmp"
	"fmt"
	"math"
	"sort"

	"relaynet/shared"
)

// publishedSide is the side of the published family's square.
const publishedSide = 100

// KonakOptions describes a geometric graph. The published family has 40 to 160 nodes, 5 or 10 commodities
// and the limit 30 or 35.
type KonakOptions struct {
	// Type is 1 (an arc costs its length) or 2 (it costs the limit minus its length).
	Type                            int
	Nodes, Commodities, MaxDistance int
	// DegreeOf, unless 0, resizes the square so that the expected degree is that of this many nodes in the
	// published square.
	DegreeOf int
	Seed     uint64
}

// Konak returns uniform points in a square, joined both ways where they are within the limit. A length is
// the distance rounded up, and relays cost 5–80. Commodities are distinct, connected and at least half the
// side apart, so the instance is feasible. A seed gives the same points for either type, and the same first
// commodities for any number of them. Errors are *shared.InputError.
func Konak(o KonakOptions) (*shared.Instance, error) {
	if err := o.validate(); err != nil {
		return nil, err
	}
	d, side := newDice(o.Seed), o.side()
	instance := &shared.Instance{Name: o.name(), MaxDistance: whole(o.MaxDistance)}
	p := newPlane(o.Nodes, side, d)
	for i, at := range p.points {
		instance.Nodes = append(instance.Nodes, newNode(i, d.between(5, 80), float64(at.x)/grain, float64(at.y)/grain))
	}
	for _, l := range p.connect(o.MaxDistance) {
		cost := l.length
		if o.Type == 2 {
			cost = o.MaxDistance - l.length
		}
		join(instance, l.from, l.to, cost, l.length)
	}
	pairs := p.drawPairs(o.Commodities, d)
	if len(pairs) < o.Commodities {
		return nil, &shared.InputError{Field: "commodities", Cause: fmt.Sprintf(
			"found only %d connected pairs that are half the square apart; ask for fewer, or for more nodes or a longer limit", len(pairs))}
	}
	for _, pair := range pairs {
		demand(instance, pair[0], pair[1])
	}
	return instance, nil
}

func (o KonakOptions) validate() error {
	if err := cmp.Or(
		within("type", o.Type, 1, 2),
		within("nodes", o.Nodes, 2, maxNodes),
		within("commodities", o.Commodities, 1, maxCommodities),
		within("max-distance", o.MaxDistance, 1, maxLimit),
	); err != nil {
		return err
	}
	if o.DegreeOf != 0 {
		if err := within("degree-of", o.DegreeOf, 2, o.Nodes); err != nil {
			return err
		}
	}
	if arcs := float64(o.Nodes) * expectedDegree(o.Nodes, o.MaxDistance, o.side()); arcs > maxArcs {
		return &shared.InputError{Field: "nodes", Cause: fmt.Sprintf(
			"that makes about %.0f arcs, and the most is %d; a small degree-of thins the graph", arcs, maxArcs)}
	}
	return nil
}

func (o KonakOptions) name() string {
	name := fmt.Sprintf("konak%d-%03dN-%02dK-%dL", o.Type, o.Nodes, o.Commodities, o.MaxDistance)
	if o.DegreeOf != 0 {
		name += fmt.Sprintf("-as%dN", o.DegreeOf)
	}
	return fmt.Sprintf("%s-seed%d", name, o.Seed)
}

// side solves for the degree: keeping the density of points would raise it, since a larger square has a
// smaller share of its points near the edge.
func (o KonakOptions) side() int {
	if o.DegreeOf == 0 {
		return publishedSide
	}
	const maxSide = 10_000_000 // keeps squared distances, in grains, within 63 bits
	want := expectedDegree(o.DegreeOf, o.MaxDistance, publishedSide)
	return publishedSide + sort.Search(maxSide, func(extra int) bool {
		return expectedDegree(o.Nodes, o.MaxDistance, publishedSide+extra) <= want
	})
}

// expectedDegree uses the chance that two uniform points of the unit square are within r ≤ 1 of each other.
// The conversions forbid fused multiply-adds, which round differently on different processors.
func expectedDegree(nodes, limit, side int) float64 {
	r := min(float64(limit)/float64(side), 1)
	return float64(nodes-1) * r * r * (math.Pi - float64(8*r/3) + float64(r*r/2))
}
