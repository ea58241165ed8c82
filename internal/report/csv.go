package report

import (
	"bytes"
	"encoding/csv"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"relaynet/internal/report/inert"
)

// writeCSV writes one flat table, whose cost column adds up to the objective.
func writeCSV(out io.Writer, p *plan) error {
	rows := [][]string{
		{"kind", "index", "from", "to", "state", "two_way", "cost", "length", "routes", "detail", "stops", "detour", "range_left"},
		{"result", "", "", "", string(p.result.Status), "", "", "", "", inert.Cell(p.verdict().String())},
	}
	for _, r := range p.Relays {
		rows = append(rows, []string{
			"relay", strconv.Itoa(r.Index), inert.Cell(r.ID), "", r.State(), "", r.Cost.String(), "", strconv.Itoa(r.Routes), "",
		})
	}
	for _, a := range p.Arcs {
		rows = append(rows, []string{
			"arc", strconv.Itoa(a.Index), inert.Cell(a.From), inert.Cell(a.To), a.State(), strconv.FormatBool(a.TwoWay),
			a.Cost.String(), a.Length.String(), strconv.Itoa(a.Routes), "",
		})
	}
	path := func(kind string, commodity int, nodes []string, length string) []string {
		from, to := inert.Cell(nodes[0]), inert.Cell(nodes[len(nodes)-1])
		return []string{kind, strconv.Itoa(commodity), from, to, "", "", "", length, "", inert.Cell(strings.Join(nodes, " > "))}
	}
	for k, r := range p.Routes {
		rows = append(rows, append(path("route", k, r.Nodes, r.Length), strconv.Itoa(len(r.Stops)), r.Detour))
		for _, s := range r.Stretches {
			rows = append(rows, append(path("stretch", k, s.Nodes, s.Length.String()), "", "", s.Left.String()))
		}
	}
	for i, row := range rows {
		rows[i] = append(row, make([]string, len(rows[0])-len(row))...)
	}
	var table bytes.Buffer
	if err := csv.NewWriter(&table).WriteAll(rows); err != nil {
		return err
	}
	// Excel reads UTF-8 as such only after a byte-order mark. ASCII is spared the mark, which trips some scripts.
	if utf8.RuneCount(table.Bytes()) < table.Len() {
		if _, err := io.WriteString(out, "\ufeff"); err != nil {
			return err
		}
	}
	_, err := table.WriteTo(out)
	return err
}
