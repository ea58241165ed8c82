package parse

import "relaynet/internal/format/sheet"

// isMatrix reports whether the first row has a blank corner, or mostly names nodes that start the rows below.
func isMatrix(first record, rest []record) bool {
	if len(rest) == 0 || first.width() < 2 || sheet.IsNumber(first.cells[0]) {
		return false
	}
	sources := make(map[string]bool, len(rest))
	for _, r := range rest {
		sources[r.cells[0]] = true
	}
	targets, both := first.cells[1:first.width()], 0
	for _, target := range targets {
		if sources[target] {
			both++
		}
	}
	return first.cells[0] == "" || (both > 1 && 2*both > len(targets))
}

func (t *table) matrix(first record, rest []record) (*sheet.Sheet, error) {
	t.notef("a demand matrix, with a row per source and a column per target")
	s := sheet.New(t.file.Name, sheet.Demands, sheet.Source, sheet.Target, sheet.Volume)
	targets := first.width()
	if last := rest[len(rest)-1]; len(rest) > 1 && sheet.IsTotal(last.cells[0]) {
		t.notef("skipped line %d as a row of totals", last.line)
		rest = rest[:len(rest)-1]
	}
	if sheet.IsTotal(first.cells[targets-1]) {
		t.notef("skipped the last column as one of totals")
		targets--
	}
	for _, r := range rest {
		if r.width() > first.width() || len(r.cells) < first.width() {
			return nil, t.file.Errorf(r.line, "%d cells, but the matrix has %d columns", len(r.cells), first.width())
		}
		for column, volume := range r.cells {
			if column == 0 || column >= targets || volume == "" || volume == "-" {
				continue
			}
			if err := s.Add(r.line, []string{r.cells[0], first.cells[column], volume}); err != nil {
				return nil, err
			}
		}
	}
	return s, nil
}
