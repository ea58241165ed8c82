// Package sheet is what all foreign formats have in common: rows of nodes, links and demands whose cells are
// still text. Column names, numbers and coordinates are thus interpreted in one place, whatever the format.
package sheet

import (
	"fmt"
	"strings"

	"relaynet/shared"
)

// The limits on a sheet.
const (
	MaxRows    = 4_000_000
	MaxColumns = 10_000
	MaxCells   = 20_000_000
)

// Network is what a file says. A sheet is nil if the file has none.
type Network struct {
	Name string
	// Limit is empty unless the file states max_distance.
	Limit                 string
	Nodes, Links, Demands *Sheet
	// Exact is set for our own format, which leaves nothing to assume.
	Exact bool
	// Closed lists the ids of the nodes that the format bars transit at.
	Closed []string
	// Aliases are further names for nodes.
	Aliases []Alias
	// Amplifiers holds, by row of Links, the amplifier sites along it.
	Amplifiers map[int][]Amplifier
	// Arcs holds, by row of Links, the arcs of our own format, for what has no column.
	Arcs []shared.Arc
	// Limits, Rules and Pairs, by row of Demands, are those of our own format.
	Limits shared.RouteLimits
	Rules  shared.DesignRules
	Pairs  []shared.Commodity
	// NodeCount and LinkCount are what was read, before anything is added or joined.
	NodeCount, LinkCount int
	// Notes tell the user what the parser assumed or left out.
	Notes []string
}

// Alias is a name that stands for the node with an id.
type Alias struct{ Name, ID string }

// Amplifier is a site on a link, At some distance from its start. City, Lon and Lat may be blank.
type Amplifier struct {
	At                  shared.Decimal
	UID, City, Lon, Lat string
}

// Notef adds a note.
func (n *Network) Notef(format string, args ...any) {
	n.Notes = append(n.Notes, fmt.Sprintf(format, args...))
}

// Sheet holds the rows of one kind from one file.
type Sheet struct {
	File string
	Kind Kind
	// Columns are the names of the columns or attributes.
	Columns []string
	Rows    []Row
	// Delimiter is 0 unless the sheet is a table.
	Delimiter rune
	// Headerless is set if Columns merely numbers the columns.
	Headerless bool
	// InWorkbook is set for a table whose true numbers have a decimal point, whatever those stored as text have.
	InWorkbook bool
	// Features is set for GeoJSON, whose points need not be all nodes, and Degrees unless it names a projection.
	Features, Degrees bool
	// GNPy is set for the links of GNPy's workbook.
	GNPy bool

	// fixed are the roles of the first columns, which the format itself defines.
	fixed      []Role
	attributes map[string]int
	cells      int
}

// Row is a node, link or demand. It is sparse, since graph formats let every row have its own attributes.
type Row struct {
	Line  int
	cells []cell
}

type cell struct {
	column int
	text   string
}

// New returns a sheet whose first columns have the given roles.
func New(file string, kind Kind, fixed ...Role) *Sheet {
	s := &Sheet{File: file, Kind: kind, fixed: fixed, attributes: make(map[string]int)}
	for _, role := range fixed {
		s.Columns = append(s.Columns, string(role))
	}
	return s
}

// Attribute is a named value of a node, link or demand.
type Attribute struct{ Name, Text string }

// Add appends a row with the texts in its first columns. An attribute with a new name adds a column.
func (s *Sheet) Add(line int, texts []string, attributes ...Attribute) error {
	row := Row{Line: line, cells: make([]cell, 0, len(texts)+len(attributes))}
	for column, text := range texts {
		row.cells = append(row.cells, cell{column, text})
	}
	for _, attribute := range attributes {
		column, known := s.attributes[attribute.Name]
		if !known {
			column = len(s.Columns)
			s.attributes[attribute.Name], s.Columns = column, append(s.Columns, attribute.Name)
		}
		row.cells = append(row.cells, cell{column, strings.TrimSpace(attribute.Text)})
	}
	s.Rows, s.cells = append(s.Rows, row), s.cells+len(row.cells)
	switch {
	case len(s.Rows) > MaxRows:
		return s.Errorf(row, "more %ss than the limit of %d", s.Kind, MaxRows)
	case len(s.Columns) > MaxColumns:
		return s.Errorf(row, "more columns or attributes than the limit of %d", MaxColumns)
	case s.cells > MaxCells:
		return s.Errorf(row, "more values than the limit of %d", MaxCells)
	}
	return nil
}

// Errorf reports a fault in a row.
func (s *Sheet) Errorf(row Row, format string, args ...any) error {
	return &shared.InputError{File: s.File, Line: row.Line, Cause: fmt.Sprintf(format, args...)}
}

func (r Row) text(column int) string {
	for _, c := range r.cells {
		if c.column == column {
			return c.text
		}
	}
	return ""
}

// conflicts reports whether the row has two different values in a column.
func (r Row) conflicts(column int) bool {
	first := r.text(column)
	for _, c := range r.cells {
		if c.column == column && c.text != first {
			return true
		}
	}
	return false
}

// List quotes the first few names, for a message.
func List(names []string) string {
	const most = 8
	quoted := make([]string, min(len(names), most))
	for i := range quoted {
		quoted[i] = fmt.Sprintf("%.40q", names[i])
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(quoted, ", "), len(names)-most)
	}
	return strings.Join(quoted, ", ")
}

// Count writes "1 link" or "2 links".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
