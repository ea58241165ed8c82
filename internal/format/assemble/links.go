package assemble

import (
	"slices"

	"relaynet/internal/format/sheet"
	"relaynet/shared"
)

type link struct {
	// from and to index the builder's sites.
	from, to     int
	length, cost shared.Decimal
	twoWay       bool

	line             int
	measured, priced bool
}

func (b *builder) readLinks() error {
	view, err := b.bind(b.Links, b.LinkColumns)
	if view == nil {
		return err
	}
	if len(view.Rows) == 0 && !b.Exact && b.Limit == "" {
		return view.Errorf(sheet.Row{}, "the file has no links")
	}
	b.noteColumn(view, sheet.Length)
	if !b.SetsLinkCosts() {
		b.noteColumn(view, sheet.Cost)
	}
	undeclared := (b.Nodes == nil && b.MoreNodes == nil) || b.unread[sheet.Nodes]
	for _, row := range view.Rows {
		for _, role := range []sheet.Role{sheet.From, sheet.To} {
			if id := view.Text(row, role); undeclared && id != "" {
				b.declare(id)
			}
		}
		l, err := b.readLink(view, row)
		if err != nil {
			return err
		}
		b.links = append(b.links, l)
	}
	if undeclared {
		b.noteLookalikes()
	}
	b.noteUnlinked()
	b.direct(view.Has(sheet.TwoWay) || view.Has(sheet.OneWay))
	return nil
}

func (b *builder) readLink(view *sheet.View, row sheet.Row) (l link, err error) {
	l.line = row.Line
	if l.from, err = b.resolve(view, row, sheet.From, false); err != nil {
		return l, err
	}
	if l.to, err = b.resolve(view, row, sheet.To, false); err != nil {
		return l, err
	}
	if l.measured = view.Text(row, sheet.Length) != ""; l.measured {
		if l.length, err = view.Decimal(row, sheet.Length); err != nil {
			return l, err
		}
	}
	if l.priced = view.Text(row, sheet.Cost) != ""; l.priced && !b.SetsLinkCosts() {
		if l.cost, err = view.Decimal(row, sheet.Cost); err != nil {
			return l, err
		}
	}
	if view.Has(sheet.OneWay) {
		oneWay, err := view.Bool(row, sheet.OneWay)
		l.twoWay = !oneWay
		return l, err
	}
	l.twoWay, err = view.Bool(row, sheet.TwoWay)
	return l, err
}

// direct settles which ways the links run. stated is whether the file says so.
func (b *builder) direct(stated bool) {
	direction := b.LinkDirection
	switch {
	case direction == "" && stated:
		return
	case direction == "":
		direction = b.inferDirection()
	case stated:
		b.Notef("--link-direction replaces the file's directions")
	}
	for i := range b.links {
		b.links[i].twoWay = direction == TwoWay
	}
}

// inferDirection takes a table that lists most links from both ends to have a row per direction, and one that
// never does for a list of roads or cables. In between, reversed rows might just be parallel two-way links.
func (b *builder) inferDirection() Direction {
	mirrored := b.mirrored()
	switch {
	case len(mirrored) == 0:
		b.Notef("each row is a two-way link, since none is also listed in reverse (--link-direction changes that)")
		return TwoWay
	case 2*len(mirrored) >= len(b.links):
		b.Notef("each row is a one-way link, since %d of %d rows are also listed in reverse (--link-direction changes that)",
			len(mirrored), len(b.links))
	default:
		b.need("--link-direction one-way|two-way", "it is unclear whether a row is a link in one direction or in both: "+
			"only %d of %d rows are also listed in reverse, first the one on line %d", len(mirrored), len(b.links), mirrored[0])
	}
	return OneWay
}

// mirrored returns the lines of the links for which there is also one in the opposite direction.
func (b *builder) mirrored() (lines []int) {
	listed := make(map[[2]int]bool, len(b.links))
	for _, l := range b.links {
		listed[[2]int{l.from, l.to}] = true
	}
	for _, l := range b.links {
		if l.from != l.to && listed[[2]int{l.to, l.from}] {
			lines = append(lines, l.line)
		}
	}
	return lines
}

func (b *builder) listArcs() error {
	switch {
	case b.TwoWayPurchases == OnePurchase:
		b.joinOpposites()
	case b.TwoWayPurchases != "" || b.Limit != "":
	case slices.ContainsFunc(b.links, func(l link) bool { return l.twoWay }):
		b.Notef("a two-way link is one purchase (--two-way-purchases 2 sells each direction)")
	case len(b.mirrored()) > 0:
		b.Notef("opposite links are separate purchases (--two-way-purchases 1 joins them)")
	}
	b.instance.Arcs = make([]shared.Arc, 0, len(b.links))
	for _, l := range b.links {
		arc := shared.Arc{From: b.sites[l.from].ID, To: b.sites[l.to].ID, Cost: l.cost, Length: l.length, Undirected: l.twoWay}
		if l.twoWay && b.TwoWayPurchases == TwoPurchases {
			arc.Undirected = false
			b.instance.Arcs = append(b.instance.Arcs, arc)
			arc.From, arc.To = arc.To, arc.From
		}
		b.instance.Arcs = append(b.instance.Arcs, arc)
	}
	return nil
}

// joinOpposites makes one two-way link of two opposite one-way links of equal length and cost.
func (b *builder) joinOpposites() {
	type key struct {
		from, to     int
		length, cost shared.Decimal
	}
	waiting := make(map[key][]int)
	var joined []link
	oneWay := 0
	for _, l := range b.links {
		own, opposite := key{l.from, l.to, l.length, l.cost}, key{l.to, l.from, l.length, l.cost}
		switch partners := waiting[opposite]; {
		case l.twoWay:
		case len(partners) > 0:
			joined[partners[0]].twoWay, waiting[opposite] = true, partners[1:]
			oneWay--
			continue
		default:
			waiting[own] = append(waiting[own], len(joined))
			oneWay++
		}
		joined = append(joined, l)
	}
	if pairs := len(b.links) - len(joined); pairs > 0 {
		b.Notef("joined %s of opposite links into one purchase each, at the cost of one direction", sheet.Count(pairs, "pair"))
	}
	if oneWay > 0 {
		b.Notef("left one-way, for want of an opposite link of equal length and cost: %s", sheet.Count(oneWay, "link"))
	}
	b.links = joined
}
