package format_test

import (
	"os"
	"path/filepath"
	"testing"

	"relaynet/internal/format"
)

func (o outcome) closed(want string) outcome {
	o.t.Helper()
	var got []string
	for _, node := range o.ok().Nodes {
		if !node.AllowsTransit() {
			got = append(got, node.ID)
		}
	}
	return o.equal("nodes without transit", got, want)
}

func withOwnDemands() format.Options {
	o := usual()
	o.AllPairs = false
	return o
}

func gmnsFolder(t *testing.T, nodes, demands string) string {
	t.Helper()
	folder := t.TempDir()
	links := "link_id,from_node_id,to_node_id,directed,length\n1,1,2,false,5\n2,2,3,false,6\n3,3,4,false,7\n"
	for name, text := range map[string]string{"Link.csv": links, "node.csv": nodes, "demand.csv": demands} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func TestZonesAreFoundByTheNodes(t *testing.T) {
	const links, demands = "1=2 5 5; 2=3 6 6; 3=4 7 7", "o_zone_id,d_zone_id,volume\n1,2,5\n2,1,\n"
	for _, c := range []struct{ nodes, arcs, commodity, closed string }{
		{"1,,\n2,,\n3,2.0,\n4,1.0,\n", links, "4>3", ""},
		{"1,2,centroid\n2,2,\n3,1,\n4,1,Centroid\n", links, "4>1", "1; 4"},
		{"1,1,\n2,2,\n3,2,\n4,1,\n", links, "1>2", ""},
		{"1,2,\n2,,\n3,1,\n4,1,\n", links + "; zone 1>3 0 0; 3>zone 1 0 0; zone 1>4 0 0; 4>zone 1 0 0", "zone 1>1", "zone 1"},
		{"1,2,\n2,,\n3,,\n4,1,\n9,1,centroid\n", links + "; 9>4 0 0; 4>9 0 0", "9>1", "9"},
	} {
		readPath(t, gmnsFolder(t, "node_id,zone_id,node_type\n"+c.nodes, demands), withOwnDemands()).
			arcs(c.arcs).commodities(c.commodity).closed(c.closed).says("1 demand with a blank volume")
	}
}

func TestZonesAreNotTakenForNodes(t *testing.T) {
	folder := gmnsFolder(t, "node_id,zone_id\n1,\n2,\n3,1\n4,2\n", "orig_taz,dest_taz,total\n1,3,5\n")
	readPath(t, folder, withOwnDemands()).fails(`demand.csv:2: target (column "dest_taz"): no node is in the zone "3"`)
	o := withOwnDemands()
	o.DemandsPath = filepath.Join(folder, "demand.csv")
	readPath(t, filepath.Join(folder, "Link.csv"), o).fails("--nodes FILE, or the GMNS folder")
	readPath(t, t.TempDir(), o).fails("no link.csv")
}

func TestTNTPWithAnEmptyCell(t *testing.T) {
	const head = "<FIRST THRU NODE> 2\n<END OF METADATA>\n~\tinit\tterm\tcapacity\tlength\ttime\t;\n"
	readText(t, head+"\t1\t2\t\t60\t1\t;\n\t2\t3\t9\t70\t\t;\n", usual()).arcs("1>2 60 60; 2>3 70 70").closed("1")
	readText(t, head+"\t1\t\t2\t\t9\t\t60\t\t1\t;\n", usual()).arcs("1>2 60 60")
}

func TestNamesThatAreNotAllUnique(t *testing.T) {
	const graph = `graph [ node [ id 0 label "Alba" ] node [ id 1 label "Neu" ] node [ id 2 label "Neu" ] node [ id 3 label "Alma" ]
		edge [ source 0 target 1 length 1 ] edge [ source 2 target 3 length 1 ] ]`
	read := func(pair string) outcome {
		o := withOwnDemands()
		o.Commodities = []string{pair}
		return readText(t, graph, o)
	}
	read("Alba,Alma").commodities("0>3")
	read("Alba,Neu").fails(`"Neu" is the name of 2 nodes; give one of their ids: "1", "2"`)
	read("Alna,1").fails(`did you mean "Alba" or "Alma"?`)
}
