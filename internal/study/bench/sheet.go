package bench

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"

	"relaynet/internal/report/inert"
)

// sheet writes each row as CSV at once, so that an interrupted benchmark keeps what it has measured.
// Its columns are the same with and without a peer.
type sheet struct {
	out     *csv.Writer
	columns []column
}

// newSheet writes the header.
func newSheet(out io.Writer) (*sheet, error) {
	c := &sheet{out: csv.NewWriter(out), columns: slices.Concat(
		[]column{{name: "instance", value: func(r *Row) string { return r.name() }}},
		ownColumns(), peerColumns(),
		[]column{
			{name: "speed_up", value: speedUpCell},
			{name: "speed_up_kind", value: speedUpKind},
			{name: "fault", value: faultCell},
		})}
	return c, c.record(func(c column) string { return c.name })
}

// add writes a row.
func (c *sheet) add(row Row) error {
	return c.record(func(c column) string { return inert.Cell(c.value(&row)) })
}

func (c *sheet) record(cell func(column) string) error {
	cells := make([]string, len(c.columns))
	for at, column := range c.columns {
		cells[at] = cell(column)
	}
	return c.out.WriteAll([][]string{cells})
}

func speedUpCell(r *Row) string {
	if ratio, _, known := r.speedUp(); known {
		return fmt.Sprintf("%.3f", ratio)
	}
	return ""
}

func speedUpKind(r *Row) string {
	switch _, atLeast, known := r.speedUp(); {
	case !known:
		return ""
	case atLeast:
		return "at least"
	}
	return "measured"
}

func faultCell(r *Row) string {
	if r.Fault == nil {
		return ""
	}
	return r.Fault.Error()
}
