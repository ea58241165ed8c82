package format_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"relaynet/internal/format/sheet"
)

// workbook takes each sheet as its name and rows, on lines, with bars between cells. A leading ' stores a number as text.
func workbook(tb testing.TB, tabs ...string) string {
	tb.Helper()
	book := excelize.NewFile()
	must := func(err error) {
		if err != nil {
			tb.Fatal(err)
		}
	}
	for _, tab := range tabs {
		rows := strings.Split(tab, "\n")
		_, err := book.NewSheet(rows[0])
		must(err)
		for line, row := range rows[1:] {
			for column, text := range strings.Split(row, "|") {
				cell := fmt.Sprintf("%c%d", 'A'+column, line+1)
				if number, err := strconv.ParseFloat(text, 64); err == nil {
					must(book.SetCellFloat(rows[0], cell, number, -1, 64))
				} else if text != "" {
					must(book.SetCellStr(rows[0], cell, strings.TrimPrefix(text, "'")))
				}
			}
		}
	}
	data, err := book.WriteToBuffer()
	must(err)
	return data.String()
}

func TestWorkbookSheetsByNameOrContent(t *testing.T) {
	const links, nodes, demands = "\nfrom|to|km\nA|B|1.5\nB|C|20", "\nsite|relay cost\nA|1\nB|2\nC|4", "\norigin|destination|trips\nA|C|7"
	for _, tabs := range [][]string{
		{"Links" + links, "Nodes" + nodes, "Demands" + demands},
		{"Read me\nSee the other sheets", "Bedarf" + demands, "Orte" + nodes, "Strecken" + links},
		{" LINKS \n|Our network\n\n|FROM|TO|KM\n|||(km)\n|A|B|'1.5\n\n|B|C|' 20\n|Total||21.5", "nodes" + nodes, "OD\n|A|C\nA||7\nC||"},
		{"Links\nfrom|to|km\nA|B|'1,5\nB|C|20", "Nodes" + nodes, "Demands" + demands},
	} {
		readText(t, workbook(t, tabs...), withOwnDemands()).nodes("A 1; B 2; C 4").arcs("A=B 1.5 1.5; B=C 20 20").commodities("A>C")
	}
	o := withOwnDemands()
	o.NodesPath, o.DemandsPath = save(t, workbook(t, "x"+nodes)), save(t, workbook(t, "y"+demands, "z"+nodes))
	readText(t, "from,to,km\nA,B,1\nB,C,2\n", o).nodes("A 1; B 2; C 4").commodities("A>C")
}

func TestAWorkbookThatIsUnclear(t *testing.T) {
	two, o := workbook(t, "2025\nfrom|to|km\nA|B|1", "2030\nfrom|to|km\nA|B|2"), usual()
	readText(t, two, o).fails(`any of the sheets "2025", "2030"; give --sheet links=NAME`)
	o.Sheets = map[sheet.Kind]string{sheet.Links: "2030"}
	readText(t, two, o).arcs("A=B 2 2").says(`sheets not used: "Sheet1", "2025"`)
	readText(t, "A,B,1", o).fails("--sheet: no input is a workbook")
	o.Sheets[sheet.Links] = "2031"
	readText(t, two, o).fails(`no sheet "2031"`)
	readText(t, workbook(t, "Links\nfrom|to|km\nA|B|1.234\nB|C|'2,5"), usual()).fails(`["Links"]:2: length (column "km"): "1.234" has a point`)
	readText(t, workbook(t, "Links\nfrom|to|km\nA|B|#REF!"), usual()).fails(`"#REF!" is not a number`)
}

func zipped(t *testing.T, name string, size int) string {
	t.Helper()
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	part, err := archive.Create(name)
	if err == nil {
		_, err = part.Write(make([]byte, size))
	}
	if err != nil || archive.Close() != nil {
		t.Fatal("cannot compress")
	}
	return data.String()
}

func TestArchivesThatAreRefused(t *testing.T) {
	readText(t, zipped(t, "xl/sharedStrings.xml", 9<<20), usual()).fails("unpacks to more than the limit")
	readText(t, zipped(t, "link.csv", 9), usual()).fails("no .xlsx workbook; unpack it")
}

func TestGNPysWorkbook(t *testing.T) {
	const links = "Links\nA title\n||east||west\nNode A|Node Z|Distance (km)|Fiber type|Distance (km)\nA|B|10|SSMF\nB|C|20||21\nC|D|5||5"
	book := workbook(t, links, "Nodes\nCity|Type\nA|\nB|\nC|ILA\nD|ROADM", "Service\nroute id|Source|Destination\n1|A|D")
	readText(t, book, withOwnDemands()).arcs("A=B 10 10; B>C 20 20; C>B 21 21; C=D 5 5").nodes("A 3; B none; C none; D 3").commodities("A>D")
	o := usual()
	o.AmplifierSites = true
	readText(t, book, o).nodes("A 3; B 3; C 3; D 3")
	readText(t, strings.TrimPrefix(links, "Links\n"), usual()).arcs("A=B 10 10; B>C 20 20; C>B 21 21; C=D 5 5")
}

func FuzzWorkbookCells(f *testing.F) {
	f.Add("from|to|km\nA|B|1.5\nTotal||1.5")
	f.Add("Node A|Node Z|Distance|Distance\nA|B|1|2")
	f.Fuzz(func(t *testing.T, rows string) {
		if len(rows) < 2000 && strings.Count(rows, "|") < 26 {
			checkRead(t, "-", workbook(t, "Links\n"+rows), usual())
		}
	})
}
