package assemble

import (
	"slices"
	"strings"

	"relaynet/internal/format/sheet"
	"relaynet/internal/format/source"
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

func (b *builder) declare(id string) {
	if _, known := b.byID[id]; !known {
		b.byID[id], b.byName[id] = len(b.sites), len(b.sites)
		b.sites = append(b.sites, site{Node: shared.Node{ID: id}, fileID: id})
	}
}

// find looks a node up as the user would: by the name in the results, or else by the file's id.
func (b *builder) find(name string) (int, bool) {
	if i, known := b.byName[name]; known {
		return i, true
	}
	i, known := b.byID[name]
	return i, known
}

// resolve returns the node in a row's cell. A network's own rows go by id, and other files by name first.
func (b *builder) resolve(view *sheet.View, row sheet.Row, role sheet.Role, otherFile bool) (int, error) {
	id := view.Text(row, role)
	if i, known := b.byID[id]; known && !otherFile {
		return i, nil
	}
	if i, known := b.find(id); known && (otherFile || view.Delimiter != 0) {
		return i, nil
	}
	if id == "" {
		return 0, view.Faultf(row, role, "the node is missing")
	}
	return 0, view.Faultf(row, role, "unknown node %.60q%s", id, b.suggestNode(id))
}

func (b *builder) suggestNode(id string) string {
	names := make([]string, len(b.sites))
	for i := range b.sites {
		names[i] = b.sites[i].ID
	}
	return source.Suggest(id, names)
}

func (s *site) read(view *sheet.View, row sheet.Row, coordinates Coordinates) error {
	s.name = view.Text(row, sheet.Name)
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

// rename calls the nodes by their names. Unasked, it only replaces the serial numbers of a graph file:
// a table's ids are the user's own choice.
func (b *builder) rename(view *sheet.View) {
	serial := func(s site) bool { return strings.Trim(strings.TrimPrefix(s.fileID, "n"), "0123456789") == "" }
	unasked := view.Guessed(sheet.Name)
	if !view.Has(sheet.Name) || (unasked && (view.Delimiter != 0 || slices.ContainsFunc(b.sites, func(s site) bool { return !serial(s) }))) {
		view.Release(sheet.Name)
		return
	}
	byName := make(map[string]int, len(b.sites))
	for i, s := range b.sites {
		if _, taken := byName[s.name]; taken || s.name == "" {
			b.Notef("nodes go by their ids, since the %.40q of node %.60q is missing or not unique", view.Column(sheet.Name), s.fileID)
			return
		}
		byName[s.name] = i
	}
	b.byName = byName
	for i := range b.sites {
		b.sites[i].ID = b.sites[i].name
	}
	b.Notef("nodes go by their %.40q", view.Column(sheet.Name))
}

// noteLookalikes warns of likely typing errors where no list of nodes can catch them.
func (b *builder) noteLookalikes() {
	seen := make(map[string]string, len(b.sites))
	for _, s := range b.sites {
		folded := strings.TrimSuffix(strings.TrimLeft(strings.Join(strings.Fields(strings.ToLower(s.ID)), " "), "0"), ".0")
		if other, taken := seen[folded]; taken {
			b.Notef("%.60q and %.60q are taken as different nodes", other, s.ID)
			return
		}
		seen[folded] = s.ID
	}
}
