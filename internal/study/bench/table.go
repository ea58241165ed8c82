package bench

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"unicode/utf8"

	"relaynet/internal/report/inert"
)

// table prints each row as it comes, and totals at the end.
type table struct {
	out       io.Writer
	withPeer  bool
	columns   []column
	nameWidth int
	rows      []Row
}

// newTable prints the heading of a table that has room for the cases' names.
func newTable(out io.Writer, cases []Case, withPeer bool) *table {
	t := &table{out: out, withPeer: withPeer, columns: ownColumns(), nameWidth: len("instance")}
	if withPeer {
		t.columns = append(append(t.columns, peerColumns()...), column{title: "speed-up", width: 16, value: (*Row).speedUpText})
	}
	t.columns = slices.DeleteFunc(t.columns, func(c column) bool { return c.title == "" })
	for _, c := range cases {
		t.nameWidth = max(t.nameWidth, utf8.RuneCountInString(inert.Visible(c.name())))
	}
	t.line("instance", func(c column) string { return c.title })
	return t
}

func (t *table) line(name string, cell func(column) string) {
	fmt.Fprintf(t.out, "%-*s", t.nameWidth, inert.Visible(name))
	for _, c := range t.columns {
		fmt.Fprintf(t.out, "  %*s", c.width, cmp.Or(cell(c), "-"))
	}
	fmt.Fprintln(t.out)
}

// add prints a row, and its fault beneath it.
func (t *table) add(row Row) {
	t.rows = append(t.rows, row)
	t.line(row.name(), func(c column) string { return c.value(&row) })
	if row.Fault != nil {
		fmt.Fprintln(t.out, "  FAULT:", inert.Visible(row.Fault.Error()))
	}
}

// summarise prints the totals, and returns the number of rows with a fault.
func (t *table) summarise() (faults int) {
	if len(t.rows) == 0 {
		return 0
	}
	var seconds []float64
	var proven int
	var nodes int64
	var total, peak float64
	for _, row := range t.rows {
		seconds = append(seconds, row.Wall.Seconds())
		total, peak = total+row.Wall.Seconds(), max(peak, row.megabytes())
		if row.Result != nil {
			nodes += row.Result.Stats.Nodes
		}
		if row.Fault != nil {
			faults++
		} else if row.proven() {
			proven++
		}
	}
	fmt.Fprintf(t.out, "\nproven   %d of %d (faults: %d)\n", proven, len(t.rows), faults)
	fmt.Fprintf(t.out, "time     %.3f s in all, geometric mean %.3f s\n", total, geometricMean(seconds))
	fmt.Fprintf(t.out, "nodes    %d in all\nmemory   %.0f MB at most\n", nodes, peak)
	if t.withPeer {
		t.summarisePeer()
	}
	return faults
}

func (t *table) summarisePeer() {
	var ratios []float64
	var total float64
	var stopped int
	for _, row := range t.rows {
		if ratio, atLeast, known := row.speedUp(); known {
			ratios, total = append(ratios, ratio), total+row.Peer.Wall.Seconds()
			if atLeast {
				stopped++
			}
		}
	}
	if len(ratios) > 0 {
		fmt.Fprintf(t.out, "peer     %.3f s in all on the %d proven, stopped on %d\n", total, len(ratios), stopped)
		fmt.Fprintf(t.out, "speed-up %s, geometric mean\n", ratioText(geometricMean(ratios), stopped > 0))
	}
}

func (r *Row) speedUpText() string {
	if ratio, atLeast, known := r.speedUp(); known {
		return ratioText(ratio, atLeast)
	}
	return ""
}

func ratioText(ratio float64, atLeast bool) string {
	if atLeast {
		return fmt.Sprintf("at least %.1f×", ratio)
	}
	return fmt.Sprintf("%.1f×", ratio)
}

func geometricMean(values []float64) float64 {
	var logs float64
	for _, v := range values {
		logs += math.Log(v)
	}
	return math.Exp(logs / float64(len(values)))
}
