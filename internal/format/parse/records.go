package parse

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode"

	"relaynet/internal/format/sheet"
	"relaynet/internal/format/source"
)

// record is a row of a table, with its cells trimmed.
type record struct {
	line  int
	cells []string
}

// filled counts the cells that are not blank.
func (r record) filled() (n int) {
	for _, cell := range r.cells {
		if cell != "" {
			n++
		}
	}
	return n
}

// width is the number of cells up to the last that is not blank.
func (r record) width() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

func (r record) hasNumber() bool { return slices.ContainsFunc(r.cells, sheet.IsNumber) }

// spaces as a delimiter stands for any run of spaces and tabs.
const spaces = ' '

// checkSize refuses too many or too long lines before any cell takes memory.
func checkSize(file *source.File) error {
	rows := 0
	return eachLine(file, func(line int, _ string) error {
		if rows++; rows > sheet.MaxRows+sampleRows {
			return file.Errorf(line, "more rows than the limit of %d", sheet.MaxRows)
		}
		return nil
	})
}

// readRecords returns the first rows that are not blank, up to a number of them.
func readRecords(file *source.File, delimiter rune, most int) ([]record, error) {
	records, err := splitRecords(file, delimiter, most, false)
	if errors.Is(err, csv.ErrBareQuote) {
		records, err = splitRecords(file, delimiter, most, true) // such as the seconds in 8°21'30"W
	}
	if syntax, ok := errors.AsType[*csv.ParseError](err); ok {
		err = file.Errorf(syntax.StartLine, "a quoted cell is not closed, or text follows its closing quote")
	}
	return records, err
}

func splitRecords(file *source.File, delimiter rune, most int, bareQuotes bool) (records []record, err error) {
	text := file.Text
	if delimiter == spaces {
		text = bytes.ReplaceAll(text, []byte("\t"), []byte(" "))
	}
	reader := csv.NewReader(bytes.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes = delimiter, -1, bareQuotes
	reader.TrimLeadingSpace = delimiter != '\t' // it would swallow the tab after a blank cell
	for cells := 0; len(records) < most; {
		var r record
		if r.cells, err = reader.Read(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return records, err
		}
		r.line, _ = reader.FieldPos(0)
		for i, cell := range r.cells {
			// With bare quotes allowed, an unclosed one would swallow the rows after it.
			if bareQuotes && strings.Contains(cell, "\n") {
				return records, &csv.ParseError{StartLine: r.line, Err: csv.ErrQuote}
			}
			r.cells[i] = strings.TrimFunc(cell, isPadding)
		}
		if cells += len(r.cells); cells > sheet.MaxCells {
			return records, file.Errorf(r.line, "more values than the limit of %d", sheet.MaxCells)
		}
		if r.filled() > 0 {
			records = append(records, r)
		}
	}
	return records, nil
}

func isPadding(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' }

// typical returns the commonest value of a measure, the larger on a tie, and how many records have it.
func typical(records []record, measure func(record) int) (value, count int) {
	counts := make(map[int]int)
	for _, r := range records {
		v := measure(r)
		if counts[v]++; counts[v] > count || (counts[v] == count && v > value) {
			value, count = v, counts[v]
		}
	}
	return value, count
}
