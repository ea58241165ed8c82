package parse

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"relaynet/internal/format/sheet"
	"relaynet/internal/format/source"
)

// sndlib collects what the native and the XML form have in common.
type sndlib struct {
	*graph
	sites []sndlibNode
	// planar is set if the coordinates are not longitudes and latitudes.
	planar bool
	paths  bool
}

type sndlibNode struct {
	line     int
	id, x, y string
}

func (r *sndlib) addNode(node sndlibNode) error {
	if r.sites = append(r.sites, node); len(r.sites) > sheet.MaxRows {
		return r.file.Errorf(node.line, "more nodes than the limit of %d", sheet.MaxRows)
	}
	return nil
}

func (r *sndlib) finish() (*sheet.Network, error) {
	beyond := func(text string, limit float64) bool {
		value, _ := strconv.ParseFloat(text, 64)
		return math.Abs(value) > limit
	}
	if !r.planar && slices.ContainsFunc(r.sites, func(n sndlibNode) bool { return beyond(n.x, 180) || beyond(n.y, 90) }) {
		r.planar = true
		r.Notef("the coordinates are taken as planar, since some are beyond the range of degrees")
	}
	r.Nodes = sheet.New(r.file.Name, sheet.Nodes, sheet.ID, sheet.Lon, sheet.Lat)
	if r.planar {
		r.Nodes = sheet.New(r.file.Name, sheet.Nodes, sheet.ID, sheet.X, sheet.Y)
	}
	for _, node := range r.sites {
		if err := r.Nodes.Add(node.line, []string{node.id, node.x, node.y}); err != nil {
			return nil, err
		}
	}
	if r.paths {
		r.Notef("the admissible paths are not used: a route may take any link")
	}
	return &r.Network, nil
}

// cheapestModule is what it costs to light a link at all.
func cheapestModule(costs []string) attributes {
	if len(costs) == 0 {
		return nil
	}
	value := func(text string) float64 {
		number, _ := strconv.ParseFloat(text, 64) // a cost that is no number wins, and is reported if it is used
		return number
	}
	return attributes{{Name: "module_cost", Text: slices.MinFunc(costs, func(a, b string) int { return cmp.Compare(value(a), value(b)) })}}
}

// ReadSNDlib reads SNDlib's native format, which has one node, link or demand per line.
func ReadSNDlib(file *source.File) (*sheet.Network, error) {
	r := sndlib{graph: newGraph(file)}
	section, opened, depth := "", 0, 0
	spaced := strings.NewReplacer("(", " ( ", ")", " ) ")
	err := eachLine(file, func(line int, text string) error {
		if name, found := strings.CutPrefix(text, "# network "); found && opened == 0 {
			r.Name = name
		}
		text, _, _ = strings.Cut(text, "#")
		words, inside := strings.Fields(spaced.Replace(text)), depth > 0
		if len(words) == 0 || (!inside && text[0] == '?') {
			return nil
		}
		depth += strings.Count(text, "(") - strings.Count(text, ")")
		switch {
		case !inside:
			section, opened = strings.ToUpper(words[0]), line
			known := slices.Contains([]string{"META", "NODES", "LINKS", "DEMANDS", "ADMISSIBLE_PATHS"}, section)
			if !known || (shape(words) != "w(" && shape(words) != "w()") {
				return file.Errorf(line, `expected a section such as "NODES (", found %.40q`, text)
			}
		case depth > 0 || shape(words) != ")":
			return r.entry(section, line, words)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if depth != 0 {
		return nil, file.Errorf(opened, "the file ends before the section %s is closed", section)
	}
	return r.finish()
}

// shape writes "w" for each word that is not a parenthesis.
func shape(words []string) string {
	var letters strings.Builder
	for _, word := range words {
		if word != "(" && word != ")" {
			word = "w"
		}
		letters.WriteString(word)
	}
	return letters.String()
}

func (r *sndlib) entry(section string, line int, words []string) error {
	switch form := shape(words); section {
	case "NODES":
		switch form {
		case "w":
			return r.addNode(sndlibNode{line: line, id: words[0]})
		case "w(ww)":
			return r.addNode(sndlibNode{line, words[0], strings.TrimSuffix(words[2], ","), words[3]})
		}
		return r.file.Errorf(line, "expected a node as: id ( longitude latitude )")
	case "LINKS":
		if modules, ok := strings.CutPrefix(form, "w(ww)wwww("); !ok || strings.ReplaceAll(modules, "ww", "") != ")" || !strings.HasSuffix(form, ")") {
			return r.file.Errorf(line, "expected a link as: id ( source target ), four numbers, ( pairs of capacity and cost )")
		}
		return r.addLink(line, words[2], words[3], true, linkValues(words)...)
	case "DEMANDS":
		if form != "w(ww)www" {
			return r.file.Errorf(line, "expected a demand as: id ( source target ) routing_unit value max_path_length")
		}
		return r.addDemand(line, words[2], words[3], words[6], hopLimit(words[7])...)
	case "ADMISSIBLE_PATHS":
		r.paths = true
	}
	return nil
}

func linkValues(words []string) attributes {
	var costs []string
	for at := 11; at < len(words); at += 2 {
		costs = append(costs, words[at])
	}
	return append(attributes{
		{Name: "pre_installed_capacity", Text: words[5]},
		{Name: "pre_installed_cost", Text: words[6]},
		{Name: "routing_cost", Text: words[7]},
		{Name: "setup_cost", Text: words[8]},
	}, cheapestModule(costs)...)
}

// hopLimit makes a limit an attribute, so that the run says that it is not used.
func hopLimit(limit string) attributes {
	if limit == "" || limit == "UNLIMITED" {
		return nil
	}
	return attributes{{Name: "max_path_length", Text: limit}}
}
