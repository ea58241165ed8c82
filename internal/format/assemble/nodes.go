package assemble

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"relaynet/internal/format/sheet"
	"relaynet/shared"
)

// site is a node. Its ID is its name if the names are used, and otherwise the file's id.
type site struct {
	shared.Node
	fileID, name, zone string
	// kind is the node's type in lower case, if its sheet has such a column.
	kind *string
	// added is set for a node that is not the user's own: a site along a link, or a zone.
	added, centroid bool
	// priced is set once a file gives a relay's cost or forbids it.
	priced bool
}

// nodeList returns the sheet that declares the nodes, if any.
func (b *builder) nodeList() *sheet.Sheet { return cmp.Or(b.Nodes, b.MoreNodes) }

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
	for _, alias := range b.Aliases {
		if i, known := lookUp(b.byID, alias.ID); known {
			b.alias(alias.Name, i)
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
	lines, points := make(map[int]int), make(map[int]sheet.Position)
	for _, row := range view.Rows {
		point, _, err := view.Positions(row)
		if err != nil {
			return err
		}
		i, err := b.identify(view, row, point, declare)
		if err != nil {
			return err
		}
		if len(point) == 1 {
			points[i] = point[0]
		}
		if first, seen := lines[i]; seen {
			return view.Faultf(row, sheet.ID, "duplicate id %.60q, already used on line %d", cmp.Or(view.Text(row, sheet.ID), b.sites[i].ID), first)
		}
		lines[i] = row.Line
		if err := b.sites[i].read(view, row, b.Coordinates); err != nil {
			return err
		}
		b.alias(b.sites[i].name, i)
	}
	degrees := b.inDegrees(s) && !slices.ContainsFunc(slices.Collect(maps.Values(points)), offEarth)
	for i, point := range points {
		if _, placed := b.sites[i].position(); !placed || s.Features {
			b.sites[i].moveTo(point, degrees)
		}
	}
	b.rename(view)
	return nil
}

// identify returns a row's node. A point without an id goes by its coordinates.
func (b *builder) identify(view *sheet.View, row sheet.Row, point []sheet.Position, declare bool) (int, error) {
	id := view.Text(row, sheet.ID)
	if declare && id == "" && len(point) == 1 {
		b.declare(nameOf(point[0]))
		return b.byID[nameOf(point[0])], nil
	}
	if declare && id != "" {
		b.declare(id)
	}
	return b.resolve(view, row, sheet.ID, !declare)
}

// restrictNodes bars transit at zones and centroids, and relays where GNPy has only an amplifier or a splice.
func (b *builder) restrictNodes() error {
	for _, id := range b.Closed {
		if i, known := b.byID[id]; known {
			b.sites[i].Transit = new(false)
		}
	}
	degree := make([]int, len(b.sites))
	for _, l := range b.links {
		ways := 1
		if l.twoWay {
			ways = 2
		}
		degree[l.from], degree[l.to] = degree[l.from]+ways, degree[l.to]+ways
	}
	var inline []string
	centroids := 0
	for i := range b.sites {
		s := &b.sites[i]
		if s.centroid && !s.AllowsTransit() {
			centroids++
		}
		if s.kind == nil || s.priced {
			continue
		}
		amplifier := *s.kind == "ila" || (*s.kind == "" && b.Links.GNPy && degree[i] == 4) // GNPy's default between two cables
		if *s.kind == "fused" || (amplifier && !b.AmplifierSites) {
			s.priced, inline = true, append(inline, s.ID)
		}
	}
	if centroids > 0 {
		b.Notef("routes do not pass through the %s", sheet.Count(centroids, "centroid"))
	}
	if len(inline) > 0 {
		b.Notef("no relay may stand at an amplifier or a splice: %s (--amplifier-sites allows the former)", sheet.List(inline))
	}
	return nil
}

// classify reads what kind of place a node is.
func (s *site) classify(view *sheet.View, row sheet.Row) error {
	s.zone = cmp.Or(canonical(view.Text(row, sheet.Zone)), s.zone)
	if view.Has(sheet.NodeType) {
		s.kind = new(strings.ToLower(view.Text(row, sheet.NodeType)))
	}
	if isCentroid(view, row) {
		s.centroid, s.Transit = true, new(false)
	}
	if view.Text(row, sheet.Transit) == "" {
		return nil
	}
	transit, err := view.Bool(row, sheet.Transit)
	if s.Transit = nil; !transit {
		s.Transit = &transit
	}
	return err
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
	if err := s.classify(view, row); err != nil {
		return err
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
