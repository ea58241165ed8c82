package assemble

import (
	"strings"

	"golang.org/x/text/unicode/norm"

	"relaynet/internal/format/sheet"
	"relaynet/shared"
)

// site is a node. Its ID is its name if the names are used, and otherwise the file's id.
type site struct {
	shared.Node
	fileID, name string
	// priced is set once a file gives a relay's cost or forbids it.
	priced bool
}

func (b *builder) readNodes() error {
	if b.Nodes == nil && b.MoreNodes == nil && len(b.NodeColumns) > 0 {
		b.need("--nodes FILE", "--node-columns is about a table of nodes, and there is none")
	}
	if b.Nodes != nil {
		mapping := b.NodeColumns
		if b.MoreNodes != nil {
			mapping = nil // the flag is about the file of nodes
		}
		if err := b.readNodeSheet(b.Nodes, mapping, true); err != nil {
			return err
		}
	}
	if b.MoreNodes == nil || b.unread[sheet.Nodes] {
		return nil
	}
	return b.readNodeSheet(b.MoreNodes, b.NodeColumns, b.Nodes == nil)
}

// readNodeSheet declares the sheet's nodes, or else adds its values to the nodes already there.
func (b *builder) readNodeSheet(s *sheet.Sheet, mapping sheet.Mapping, declare bool) error {
	view, err := b.bind(s, mapping)
	if view == nil {
		return err
	}
	b.noteColumn(view, sheet.RelayCost)
	lines := make(map[int]int)
	for _, row := range view.Rows {
		if id := view.Text(row, sheet.ID); declare && id != "" {
			b.declare(id)
		}
		i, err := b.resolve(view, row, sheet.ID, !declare)
		if err != nil {
			return err
		}
		if first, seen := lines[i]; seen {
			return view.Faultf(row, sheet.ID, "duplicate id %.60q, already used on line %d", view.Text(row, sheet.ID), first)
		}
		lines[i] = row.Line
		if err := b.sites[i].read(view, row, b.Coordinates); err != nil {
			return err
		}
	}
	b.rename(view)
	return nil
}

func (s *site) read(view *sheet.View, row sheet.Row, coordinates Coordinates) error {
	s.name = norm.NFC.String(view.Text(row, sheet.Name))
	switch strings.ToLower(view.Text(row, sheet.RelayCost)) {
	case "":
	case "none", "null", "no", "forbidden", "-":
		s.RelayCost, s.priced = nil, true
	default:
		cost, err := view.Decimal(row, sheet.RelayCost)
		if err != nil {
			return err
		}
		s.RelayCost, s.priced = &cost, true
	}
	if err := s.place(view, row, sheet.X, sheet.Y, coordinates == LonLat); err != nil {
		return err
	}
	return s.place(view, row, sheet.Lon, sheet.Lat, coordinates != Planar)
}

// place reads one pair of coordinates, as degrees or as planar.
func (s *site) place(view *sheet.View, row sheet.Row, east, north sheet.Role, degrees bool) (err error) {
	if view.Text(row, east) == "" && view.Text(row, north) == "" {
		return nil
	}
	var pair [2]float64
	for i, role := range []sheet.Role{east, north} {
		switch {
		case view.Text(row, role) == "":
			return view.Faultf(row, role, "missing, although the node has the other coordinate")
		case degrees:
			pair[i], err = view.Degrees(row, role)
		default:
			pair[i], err = view.Float(row, role)
		}
		if err != nil {
			return err
		}
	}
	if degrees {
		s.Lon, s.Lat = &pair[0], &pair[1]
	} else {
		s.X, s.Y = &pair[0], &pair[1]
	}
	return nil
}
