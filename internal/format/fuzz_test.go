package format_test

import (
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"

	"relaynet/internal/format"
	"relaynet/internal/format/parse"
)

// checkRead holds that any text gives an input error, or the same valid instance every time.
func checkRead(t *testing.T, path, text string, o format.Options) {
	t.Helper()
	read := func() outcome {
		o.Stdin = strings.NewReader(text)
		return readPath(t, path, o)
	}
	first := read()
	if second := read(); !reflect.DeepEqual(first, second) {
		t.Errorf("two reads differ: %+v and %+v", first, second)
	}
	if first.err != nil {
		first.fails()
		return
	}
	if err := errors.Join(first.instance.Validate(), format.WriteInstance(io.Discard, first.instance)); err != nil {
		t.Error(err)
	}
}

// FuzzNetwork gives each text to one parser, or to detection.
func FuzzNetwork(f *testing.F) {
	formats := append(parse.Formats(), "")
	for i, name := range networks() {
		f.Add(sample(f, name), uint8(i))
		f.Add(sample(f, name), uint8(len(formats)-1))
	}
	for _, text := range []string{
		wrappedGNPy, threeLinks("oneway", "B", "F", "T"), "from;to;wkt\nA;B;LINESTRING (0 0, 3 0, 3 4)\n", workbook(f, "Links\nfrom|to|km\nA|B|1"),
		`{"nodes":[{"id":1,"x":NaN},{"id":2}],"adjacency":[[{"id":2}],[]]}`, `{"elements":[{"data":{"id":"A"}},{"data":{"source":"A","target":"A"}}]}`,
	} {
		f.Add(text, uint8(len(formats)-1))
	}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		o := usual()
		o.Format, o.AllPairs, o.DefaultLength = formats[int(choice)%len(formats)], false, amount("1")
		checkRead(t, "-", text, o)
		o.Commodities = []string{"Köln,Bonn"}
		checkRead(t, "-", text, o)
		o.SiteSpacing, o.AmplifierSites = amount("20"), true
		checkRead(t, "-", text, o)
	})
}

func FuzzNodesAndDemands(f *testing.F) {
	for _, name := range []string{"triangle-nodes.csv", "triangle-demands.csv", "triangle-matrix.csv", "triangle_node.tntp", "triangle_trips.tntp"} {
		f.Add(sample(f, name))
	}
	f.Add("Title\nid;lat;lon;cost\n1;54°30'36\"N;8,25 W;1.200,5\n")
	f.Add("<END OF METADATA>\nNode X Y ;\n1 2 3 ;\n")
	f.Fuzz(func(t *testing.T, text string) {
		for _, network := range []string{"testdata/triangle.csv", "testdata/triangle_net.tntp"} {
			nodes, demands := usual(), usual()
			nodes.NodesPath = "-"
			checkRead(t, network, text, nodes)
			demands.DemandsPath, demands.AllPairs, demands.LargestDemands = "-", false, 2
			checkRead(t, network, text, demands)
		}
	})
}
