package assemble

import (
	"relaynet/internal/format/sheet"
	"relaynet/shared"
)

type link struct {
	// from and to index the builder's sites.
	from, to     int
	length, cost shared.Decimal
	twoWay       bool
	// course is the line that the file draws, from end to end.
	course     []sheet.Position
	amplifiers []sheet.Amplifier
	// pieces is nil for a link that is one arc along its course.
	pieces []piece

	line             int
	measured, priced bool
}

// piece is the part of a link between two nodes.
type piece struct {
	from, to int
	length   shared.Decimal
	bends    []sheet.Position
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
	list := b.nodeList()
	undeclared := list == nil || list.Features || b.unread[sheet.Nodes]
	b.links = make([]link, len(view.Rows))
	for i, row := range view.Rows {
		b.links[i].amplifiers = b.Amplifiers[i]
		if err := b.readLink(&b.links[i], view, row, undeclared); err != nil {
			return err
		}
	}
	if undeclared {
		b.noteLookalikes()
	}
	b.NodeCount, b.LinkCount = len(b.sites), len(b.links)
	b.noteJunctions()
	b.noteUnlinked()
	if err := b.direct(view); err != nil {
		return err
	}
	b.rejoinPieces()
	return nil
}

func (b *builder) readLink(l *link, view *sheet.View, row sheet.Row, undeclared bool) error {
	course, whole, err := view.Positions(row)
	if err != nil {
		return err
	}
	l.line, l.measured = row.Line, view.Text(row, sheet.Length) != ""
	if whole && len(course) > 1 {
		l.course = course
	} else if len(course) > 1 && (!l.measured || view.Text(row, sheet.From) == "") {
		return view.Faultf(row, sheet.Geometry, "the line has parts that do not join; split it into single lines, or give it ends and a length")
	}
	for i, role := range []sheet.Role{sheet.From, sheet.To} {
		end, id := []*int{&l.from, &l.to}[i], view.Text(row, role)
		if id == "" && l.course != nil {
			*end = b.siteAt(course[i*(len(course)-1)])
			continue
		}
		if _, known := b.find(id); undeclared && id != "" && !known && len(b.aliases[canonical(id)]) == 0 {
			b.declare(id)
		}
		if *end, err = b.resolve(view, row, role, false); err != nil {
			return err
		}
	}
	if l.measured {
		if l.length, err = view.Decimal(row, sheet.Length); err != nil {
			return err
		}
	}
	if l.priced = view.Text(row, sheet.Cost) != ""; l.priced && !b.SetsLinkCosts() {
		l.cost, err = view.Decimal(row, sheet.Cost)
	}
	return err
}

// rejoinPieces makes one link again of the pieces in our own format, so that flags price and direct it as a whole.
func (b *builder) rejoinPieces() {
	if b.Arcs == nil {
		return
	}
	joined := b.links[:0]
	for i, l := range b.links {
		p := piece{from: l.from, to: l.to, length: l.length}
		if shape := b.Arcs[i].Shape; shape != nil {
			p.bends = *shape
		}
		if !b.Arcs[i].Continues {
			l.pieces = []piece{p}
			joined = append(joined, l)
			continue
		}
		whole := &joined[len(joined)-1]
		whole.to, whole.length, whole.cost, whole.pieces = l.to, whole.length.Add(l.length), whole.cost.Add(l.cost), append(whole.pieces, p)
		b.sites[l.from].added = true
	}
	b.links = joined
}
