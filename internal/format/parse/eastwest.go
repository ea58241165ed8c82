package parse

import (
	"slices"
	"strings"

	"relaynet/internal/format/sheet"
)

func (r record) find(name string) int {
	return slices.IndexFunc(r.cells, func(cell string) bool { return strings.EqualFold(strings.Join(strings.Fields(cell), " "), name) })
}

// eastAndWest recognises GNPy's sheet of links, and returns the columns of its two distances.
func (t *table) eastAndWest(header record) (columns []int) {
	if _, mapped := t.mapping[sheet.Length]; t.kind != sheet.Links || mapped || header.find("Node A") < 0 || header.find("Node Z") < 0 {
		return nil
	}
	for column, name := range header.cells {
		if strings.HasPrefix(strings.ToLower(name), "distance") {
			columns = append(columns, column)
		}
	}
	return columns
}

// splitWays makes one two-way link of a row whose way back is blank or as long, and otherwise two one-way links.
func splitWays(header record, rows []record, east, west int) (record, []record) {
	width := header.width()
	a, z := header.find("Node A"), header.find("Node Z")
	var split []record
	for _, r := range rows {
		if slices.Equal(r.cells, header.cells) {
			continue
		}
		cells := append(slices.Clone(r.cells), make([]string, max(width-len(r.cells), 0))...)
		back := cells[west]
		if cells[west] = "true"; back != "" && back != cells[east] {
			cells[west] = "false"
			split = append(split, record{r.line, slices.Clone(cells)})
			cells[a], cells[z], cells[east] = cells[z], cells[a], back
		}
		split = append(split, record{r.line, cells})
	}
	header.cells = slices.Clone(header.cells)
	header.cells[west] = string(sheet.TwoWay)
	return header, split
}
