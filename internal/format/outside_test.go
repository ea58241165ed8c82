package format_test

import (
	"encoding/json"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"relaynet/internal/check"
	"relaynet/internal/testkit/fixture"
	"relaynet/shared"
)

// topology is a public network, with the counts that its file has and flags under which it has a design.
type topology struct {
	file         string
	nodes, links int
	flags        string
}

func topologies() []topology {
	return []topology{
		{"sndlib-germany50.txt", 50, 88, "--max-distance 600 --relay-cost 100 --largest-demands 10"},
		{"topohub-germany50.json", 50, 88, "--max-distance 600 --relay-cost 100 --largest-demands 10"},
		{"sndlib-nobel-eu.txt", 28, 41, "--max-distance 1500 --relay-cost 100 --largest-demands 10"},
		{"sndlib-nobel-us.xml", 14, 21, "--max-distance 3000 --relay-cost 100 --largest-demands 10"},
		{"sndlib-polska.txt", 12, 18, "--max-distance 400 --relay-cost 100 --largest-demands 10"},
		{"zoo-Geant2012.graphml", 40, 61, "--max-distance 1500 --relay-cost 100 --default-length 500 --commodity PT,FI --commodity UA,IE"},
		{"zoo-Surfnet.gml", 50, 73, "--max-distance 150 --relay-cost 100 --commodity Groningen,Maastricht --commodity Amsterdam,Enschede"},
		{"gnpy-CORONET_CONUS_Topology.json", 75, 198, "--max-distance 2000 --relay-cost 800 --commodity Seattle,Miami --commodity Boston,San_Diego"},
		{"SiouxFalls_net.tntp", 24, 76, "--max-distance 10 --relay-cost 5 --largest-demands 10 --coordinates lonlat"},
		{"25-Node_Network_Edges.csv", 25, 86, "--max-distance 10 --relay-cost 5 --nodes 25-Node_Network_Nodes.csv " +
			"--demands 25-Node_Network_Traffic_Flow.csv --largest-demands 10"},
		{"Irish_Highway_Links.csv", 90, 304, "--max-distance 150 --relay-cost 100 --nodes Irish_Highway_Nodes.csv " +
			"--node-columns name=Settlement --commodity Dungloe,Cork --commodity Sligo,Arklow"},
		{"CA339_ARCS.txt", 339, 1234, "--max-distance 150 --relay-cost 100 --link-columns from=3,to=4,length=2 " +
			"--nodes CA339_NODES.txt --node-columns id=1,x=3,y=4 --commodity 1,339 --commodity 20,300"},
	}
}

// runJSON runs the program on a file, from that file's folder, and reads what it prints.
func runJSON[T shared.Instance | shared.Result](t *testing.T, command, path, flags string) *T {
	t.Helper()
	args := append([]string{command, filepath.Base(path)}, strings.Fields(flags)...)
	stdout, stderr, code := run(t, filepath.Dir(path), args...)
	printed := new(T)
	if err := json.Unmarshal([]byte(stdout), printed); code != 0 || err != nil {
		t.Fatalf("relaynet %s: exit code %d, %v\n%s", strings.Join(args, " "), code, err, stderr)
	}
	return printed
}

func TestPublicTopologiesAreReadAndSolved(t *testing.T) {
	readAndSolve(t, fixture.Data(t, "outside/topologies"), topologies())
}

func TestPublicExportsAreReadAndSolved(t *testing.T) {
	const costs = " --relay-cost 1 --link-cost 0"
	readAndSolve(t, fixture.Data(t, "outside/exports"), []topology{
		{"gmns-asu", 998, 1836, "--max-distance 0.5 --commodity 1,14" + costs},
		{"gmns-lima", 2232, 6095, "--max-distance 50000 --commodity 1,138" + costs},
		{"anaheim.geojson", 416, 914, "--nodes anaheim_nodes.geojson --max-distance 20000 --commodity 1,20" + costs},
		{"CORONET_Global_Topology.xlsx", 100, 136, "--max-distance 3000 --commodity Miami,Seattle" + costs},
		{"meshTopologyExampleV2.json", 5, 12, "--demands meshTopologyExampleV2_services.json --max-distance 150" + costs},
		{"GNPy_api_example.json", 2, 1, "--max-distance 100 --commodity Site_A,Site_B" + costs},
	})
}

func readAndSolve(t *testing.T, dir string, networks []topology) {
	t.Helper()
	for _, network := range networks {
		t.Run(network.file, func(t *testing.T) {
			path := filepath.Join(dir, network.file)
			instance := runJSON[shared.Instance](t, "convert", path, network.flags)
			if len(instance.Nodes) != network.nodes || len(instance.Arcs) != network.links {
				t.Errorf("%d nodes and %d links, want %d and %d", len(instance.Nodes), len(instance.Arcs), network.nodes, network.links)
			}
			result := runJSON[shared.Result](t, "solve", path, network.flags+" --json --workers 1 --node-limit 20")
			if err := check.Design(instance, result, shared.RoutingSimple); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestGermany50IsTheSameFromBothFormats(t *testing.T) {
	read := func(name string) *shared.Instance {
		o := usual()
		o.AllPairs, o.LargestDemands = false, 1000
		instance := readPath(t, fixture.Data(t, "outside/topologies/"+name), o).ok()
		for i := range instance.Arcs {
			arc := &instance.Arcs[i]
			arc.From, arc.To = min(arc.From, arc.To), max(arc.From, arc.To)
		}
		slices.SortFunc(instance.Arcs, func(a, b shared.Arc) int { return strings.Compare(a.From+" "+a.To, b.From+" "+b.To) })
		return instance
	}
	text, nodeLink := read("sndlib-germany50.txt"), read("topohub-germany50.json")
	if !reflect.DeepEqual(text.Nodes, nodeLink.Nodes) {
		t.Error("the nodes differ")
	}
	if len(text.Commodities) != 662 || !reflect.DeepEqual(text.Commodities, nodeLink.Commodities) {
		t.Error("the commodities differ")
	}
	// Only the JSON states lengths: to 10 m, on a slightly larger earth than ours.
	if !slices.EqualFunc(text.Arcs, nodeLink.Arcs, func(a, b shared.Arc) bool {
		return a.From == b.From && a.To == b.To && a.Undirected == b.Undirected && math.Abs(a.Length.Float64()/b.Length.Float64()-1) < 0.0005
	}) {
		t.Error("the links differ")
	}
}

func TestSteinerFilesGiveTheirPublishedOptima(t *testing.T) {
	for _, reference := range fixture.Optima(t, fixture.Data(t, "outside/steiner")) {
		t.Run(reference.File, func(t *testing.T) {
			result := runJSON[shared.Result](t, "solve", reference.Name, "--json --workers 2 --time-limit 3m")
			if result.Status != shared.StatusOptimal || *result.Objective != *reference.Optimum {
				t.Errorf("%s at %s, want optimal at %s", result.Status, result.Objective, reference.Optimum)
			}
		})
	}
}
