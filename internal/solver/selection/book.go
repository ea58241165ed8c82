package selection

import (
	"cmp"
	"slices"

	"relaynet/internal/network"
	"relaynet/internal/solver/service"
	"relaynet/internal/solver/subtree"
)

// maxConditions is the most that one commodity keeps. A new one takes the place of the one that bound longest ago.
const maxConditions = 48

// book holds, for each commodity, cuts that a design meets if it serves it. A point serves a commodity no further
// than it meets the tightest of them.
type book struct {
	demands []demand
	// place is, by commodity, its position in demands, or -1.
	place []int32
	// conditions holds each cut once, since many commodities share one. unused lists those that none has any more.
	conditions []condition
	known      map[string]int32
	unused     []int32
	// uses lists, by element, the conditions that name it.
	uses   [][]use
	values []float64
	// clock counts the points, and taken the cuts.
	clock, taken, work int64
}

type demand struct {
	// volume is in grains.
	volume float64
	group  int
	owns   []int32
	// level is how far the present point can serve it, and tightest the condition that says so, or -1.
	level    float64
	tightest int32
}

type condition struct {
	subtree.Cut
	owners int32
	// bound is when it last was some commodity's tightest.
	bound int64
}

type use struct {
	condition int32
	// part is the element's coefficient over the right-hand side: 1 or ½.
	part float32
}

// newBook puts the commodities in about so many groups of equal volume, those of a source together.
func newBook(demands *service.Demands, groups int) (b *book, volumes []float64) {
	net := demands.Net
	b = &book{place: slices.Repeat([]int32{-1}, len(net.Commodities)), known: map[string]int32{}, uses: make([][]use, len(net.Costs))}
	order := slices.Clone(demands.Needed)
	slices.SortStableFunc(order, func(k, l network.CommodityID) int {
		return cmp.Compare(net.Commodities[k].Source, net.Commodities[l].Source)
	})
	var total float64
	for _, k := range order {
		volume := float64(net.Goal.Grains(demands.Volumes[k]))
		b.place[k], b.demands, total = int32(len(b.demands)), append(b.demands, demand{volume: volume}), total+volume
	}
	filling := -1
	for at := range b.demands {
		d := &b.demands[at]
		if d.group = filling; d.volume*float64(groups) >= total/2 {
			d.group, volumes = len(volumes), append(volumes, 0)
		} else if filling < 0 || volumes[filling]*float64(groups) >= total {
			filling = len(volumes)
			d.group, volumes = filling, append(volumes, 0)
		}
		volumes[d.group] += d.volume
	}
	return b, volumes
}

// Level implements cover.Asker.
func (b *book) Level(k network.CommodityID) float64 { return b.demands[b.place[k]].level }

// Take implements cover.Asker.
func (b *book) Take(k network.CommodityID, cut subtree.Cut) bool {
	d := &b.demands[b.place[k]]
	if len(d.owns) == maxConditions {
		stalest := slices.MinFunc(d.owns, func(c, other int32) int { return cmp.Compare(b.conditions[c].bound, b.conditions[other].bound) })
		d.owns = slices.DeleteFunc(d.owns, func(c int32) bool { return c == stalest })
		b.release(stalest)
	}
	c := b.enter(cut)
	if !slices.Contains(d.owns, c) {
		d.owns, b.taken = append(d.owns, c), b.taken+1
		b.conditions[c].owners++
	}
	b.conditions[c].bound = b.clock
	return true
}

func (b *book) enter(cut subtree.Cut) int32 {
	key := string(cut.AppendKey(nil))
	c, known := b.known[key]
	if b.work += 100 + 10*int64(len(cut.Terms)); known {
		return c
	}
	if last := len(b.unused) - 1; last >= 0 {
		c, b.unused = b.unused[last], b.unused[:last]
	} else {
		c, b.conditions = int32(len(b.conditions)), append(b.conditions, condition{})
	}
	b.known[key], b.conditions[c] = c, condition{Cut: cut}
	for _, term := range cut.Terms {
		b.uses[term.Element] = append(b.uses[term.Element], use{c, float32(term.Coefficient) / float32(cut.AtLeast)})
	}
	return c
}

func (b *book) release(c int32) {
	gone := &b.conditions[c]
	if gone.owners--; gone.owners > 0 {
		return
	}
	for _, term := range gone.Terms {
		b.uses[term.Element] = slices.DeleteFunc(b.uses[term.Element], func(u use) bool { return u.condition == c })
		b.work += int64(len(b.uses[term.Element]))
	}
	delete(b.known, string(gone.AppendKey(nil)))
	b.unused = append(b.unused, c)
}

// measure sets the commodities' levels at a point, given by element.
func (b *book) measure(values []float64) {
	b.clock++
	b.values = slices.Grow(b.values[:0], len(b.conditions))[:len(b.conditions)]
	clear(b.values)
	for e, value := range values {
		if value <= 0 {
			continue
		}
		for _, u := range b.uses[e] {
			b.values[u.condition] += value * float64(u.part)
		}
		b.work += int64(len(b.uses[e]))
	}
	for at := range b.demands {
		d := &b.demands[at]
		d.level, d.tightest = 1-noise, -1
		for _, c := range d.owns {
			if b.values[c] < d.level {
				d.level, d.tightest = b.values[c], c
			}
		}
		if b.work += 5 + int64(len(d.owns)); d.tightest >= 0 {
			b.conditions[d.tightest].bound = b.clock
		}
	}
}
