package format_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"relaynet/internal/format"
)

// networks lists a sample of each format.
func networks() []string {
	return []string{
		"triangle.json", "triangle.csv", "triangle-sndlib.txt", "triangle-sndlib.xml", "triangle.graphml", "triangle.gml",
		"triangle-node-link.json", "triangle-gnpy.json", "triangle_net.tntp", "triangle.stp", "triangle.geojson",
	}
}

func encode(t *testing.T, codec encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := codec.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func gzipped(t *testing.T, text string) string {
	t.Helper()
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	if _, err := io.WriteString(w, text); err != nil || w.Close() != nil {
		t.Fatal("cannot compress")
	}
	return out.String()
}

func TestEveryFormatInEveryEncoding(t *testing.T) {
	for _, name := range networks() {
		clean := sample(t, name)
		windows := strings.ReplaceAll(clean, "\n", "\r\n")
		want := readText(t, clean, usual()).ok()
		for form, text := range map[string]string{
			"byte-order mark": "\ufeff" + clean,
			"CRLF":            windows,
			"CR":              strings.ReplaceAll(clean, "\n", "\r"),
			"UTF-16LE":        encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), windows),
			"UTF-16BE, bare":  encode(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
			"UTF-32":          encode(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean),
			"Windows-1252":    encode(t, charmap.Windows1252, windows),
			"gzip":            gzipped(t, "\ufeff"+windows),
		} {
			if got := readText(t, text, usual()); got.err != nil || !reflect.DeepEqual(got.instance, want) {
				t.Errorf("%s as %s differs (error: %v)", name, form, got.err)
			}
		}
	}
}

func TestLegacyEncodings(t *testing.T) {
	o := usual()
	readText(t, "K\xf6ln,Bonn,1", o).arcs("Köln=Bonn 1 1").says("read as Windows-1252")
	readText(t, "Köln,Bonn,1\nBonn,D\xfcren,1", o).fails(":2:7: the bytes here do not fit")
	declared := strings.NewReplacer("UTF-8", "ISO-8859-2", "Köln", "Łódź").Replace(sample(t, "triangle-sndlib.xml"))
	readText(t, encode(t, charmap.ISO8859_2, declared), o).arcs("Łódź=Bonn 25.336 25.336; Bonn=Düren 44.294 44.294")
	o.Encoding = "windows-1250"
	readText(t, encode(t, charmap.Windows1250, "Łódź,Kraków,1"), o).arcs("Łódź=Kraków 1 1")
	readText(t, "Łódź,Kraków,1", o).arcs("Łódź=Kraków 1 1")
	o.Encoding = "klingon"
	readText(t, "\xc4,B,1", o).fails(`unknown encoding "klingon"`)
}

func TestFilesThatAreNoInput(t *testing.T) {
	readText(t, " \n", usual()).fails("the file is empty")
	readText(t, "PK\x03\x04", usual()).fails("no workbook, or a damaged one")
	readText(t, gzipped(t, sample(t, "triangle.csv"))[:40], usual()).fails("cannot decompress")
	readPath(t, "testdata/absent.csv", usual()).fails("testdata/absent.csv: no such file")
	readPath(t, "testdata", usual()).fails("is a directory")
	readText(t, "A,B,1", format.Options{NodesPath: "-"}).fails("only one file can come from standard input")
}

func TestLimits(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{strings.Repeat(gzipped(t, strings.Repeat(" ", 1<<20)), 129), "larger than the limit of 128 MiB"},
		{`{"links": [], "graph": ` + strings.Repeat("[", 101), "nested deeper than the limit of 100"},
		{"<graphml>" + strings.Repeat("<a>", 101), "nested deeper than the limit of 100"},
		{"graph [" + strings.Repeat("a [", 101), "nested deeper than the limit of 100"},
		{`<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "b">]><graphml>&a;</graphml>`, "entity declarations are refused"},
		{"SECTION Graph\nNodes 2000000000\nEND\n", "limit of 1000000"},
		{"<NUMBER OF NODES> 2000000000\n1 2 3 4\n", "limit of 1000000"},
		{strings.Repeat("1,", 10_001), "limit of 10000"},
		{strings.Repeat("a,b\n", 4_001_000), "more rows than the limit of 4000000"},
		{strings.Repeat("a", 1<<20+1), "limit of 1 MiB"},
	} {
		readText(t, c.text, usual()).fails(c.want)
	}
}
