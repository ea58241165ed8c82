package parse

import (
	"cmp"
	"strconv"
	"strings"

	"relaynet/internal/format/sheet"
	"relaynet/internal/format/source"
)

type steiner struct {
	*graph
	line    int
	section string
	nodes   int
	// The counts that the file announces, or -1.
	declaredLinks, declaredTerminals int
	root                             string
	terminals                        []string
	// paired counts the terminals that TP lines name.
	paired int
	// reverse holds the opposite arcs that A lines with two costs define.
	reverse          []record
	positions        map[string][]string
	skippedPositions bool
}

// ReadSteiner reads SteinLib's STP format and PACE's variant of it. The tree becomes routes from the root to
// the other terminals, on links without length, so that no relay is needed. A forest's TP lines are its routes.
func ReadSteiner(file *source.File) (*sheet.Network, error) {
	r := steiner{graph: newGraph(file), declaredLinks: -1, declaredTerminals: -1, positions: map[string][]string{}}
	r.Limit = "0"
	r.Nodes = sheet.New(file.Name, sheet.Nodes, sheet.ID, sheet.RelayCost, sheet.X, sheet.Y)
	r.Links = sheet.New(file.Name, sheet.Links, sheet.From, sheet.To, sheet.Cost, sheet.Length, sheet.Declared)
	r.Demands = sheet.New(file.Name, sheet.Demands, sheet.Source, sheet.Target)
	for _, step := range []func() error{func() error { return eachLine(file, r.statement) }, r.checkCounts, r.finish} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return &r.Network, nil
}

func (r *steiner) errorf(format string, args ...any) error {
	return r.file.Errorf(r.line, format, args...)
}

func (r *steiner) statement(line int, text string) error {
	r.line = line
	words := strings.Fields(text)
	switch keyword := strings.ToLower(words[0]); {
	case keyword[0] == '#', keyword == "c", r.section == "" && (keyword == "33d32945" || keyword == "eof"):
	case r.section == "" && keyword == "section" && len(words) > 1:
		return r.open(strings.ToLower(strings.Join(words[1:], " ")))
	case r.section == "":
		return r.errorf("expected SECTION, found %.40q", text)
	case keyword == "end":
		r.section = ""
	case r.section == "graph", r.section == "terminals", r.section == "coordinates":
		return r.entry(keyword, words[1:])
	case keyword == "name" && strings.HasPrefix(r.section, "comment"):
		r.Name = strings.Trim(text[len(words[0]):], " \t\"")
	}
	return nil
}

func (r *steiner) open(section string) error {
	switch r.section = section; section {
	case "comment", "comments", "graph", "terminals", "coordinates":
	case "tree decomposition", "presolve", "drawing":
		r.Notef("the section %q is not used", section)
	default:
		return r.errorf("the section %.40q belongs to a variant of the Steiner problem that relaynet does not solve", section)
	}
	return nil
}

func (r *steiner) entry(keyword string, values []string) (err error) {
	switch n := len(values); {
	case keyword == "nodes" && n == 1:
		r.nodes, err = r.count(values[0], maxDeclaredNodes)
	case (keyword == "edges" || keyword == "arcs") && n == 1:
		links, err := r.count(values[0], sheet.MaxRows)
		r.declaredLinks = max(r.declaredLinks, 0) + links
		return err
	case keyword == "terminals" && n == 1:
		r.declaredTerminals, err = r.count(values[0], maxDeclaredNodes)
	case keyword == "e" && n == 3, keyword == "a" && (n == 3 || n == 4):
		if err := r.renumber(values[:2]); err != nil {
			return err
		}
		if n == 4 {
			r.reverse = append(r.reverse, record{r.line, []string{values[1], values[0], values[3], "0", "false"}})
		}
		return r.Links.Add(r.line, []string{values[0], values[1], values[2], "0", strconv.FormatBool(keyword == "e")})
	case keyword == "t" && n == 1 && len(r.terminals) < maxDeclaredNodes:
		err = r.renumber(values)
		r.terminals = append(r.terminals, values[0])
	case keyword == "tp" && n == 2:
		if err := r.renumber(values); err != nil {
			return err
		}
		r.paired += 2
		return r.Demands.Add(r.line, values)
	case keyword == "root" && n == 1:
		err = r.renumber(values)
		r.root = values[0]
	case keyword == "dd" && n == 3:
		err = r.renumber(values[:1])
		r.positions[values[0]] = values[1:]
	case r.section == "coordinates":
		r.skippedPositions = true
	default:
		return r.errorf("%.40q with %s is not read; expected Nodes, Edges, Arcs, Terminals, Root or T with one, TP with two, or E or A with three",
			strings.ToUpper(keyword), sheet.Count(n, "value"))
	}
	return err
}

func (r *steiner) count(text string, limit int) (int, error) {
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 || n > limit {
		return 0, r.errorf("%.40q is not a count from 0 to the limit of %d", text, limit)
	}
	return n, nil
}

// renumber checks node numbers, and writes each without leading zeros.
func (r *steiner) renumber(ids []string) error {
	for i, id := range ids {
		n, err := strconv.Atoi(id)
		if err != nil || n < 1 || n > r.nodes {
			return r.errorf("unknown node %.40q: the file declares %s", id, sheet.Count(r.nodes, "node"))
		}
		ids[i] = strconv.Itoa(n)
	}
	return nil
}

// checkCounts catches a file that was cut short.
func (r *steiner) checkCounts() error {
	switch {
	case r.section != "":
		return r.errorf("the file ends before the END of the section %q", r.section)
	case r.declaredLinks >= 0 && r.declaredLinks != len(r.Links.Rows):
		return r.file.Errorf(0, "the file declares %s but lists %d", sheet.Count(r.declaredLinks, "link"), len(r.Links.Rows))
	case r.paired > 0 && (len(r.terminals) > 0 || r.root != ""):
		return r.file.Errorf(0, "the file has both the TP lines of a forest and the T or Root lines of a tree; keep one kind")
	case r.declaredTerminals >= 0 && r.declaredTerminals != len(r.terminals)+r.paired:
		return r.file.Errorf(0, "the file declares %s but lists %d", sheet.Count(r.declaredTerminals, "terminal"), len(r.terminals)+r.paired)
	case len(r.terminals)+r.paired == 0:
		return r.file.Errorf(0, "the file lists no terminals")
	}
	return nil
}

func (r *steiner) finish() (err error) {
	for n := 1; n <= r.nodes && err == nil; n++ {
		id := strconv.Itoa(n)
		err = r.Nodes.Add(0, append([]string{id, "none"}, r.positions[id]...))
	}
	// The opposite arcs come last, so that an arc's index is its position in the file.
	for i := 0; i < len(r.reverse) && err == nil; i++ {
		err = r.Links.Add(r.reverse[i].line, r.reverse[i].cells)
	}
	if r.paired > 0 {
		r.Notef("a Steiner forest: each TP line is a commodity, and there are no lengths or relays")
	} else if err == nil {
		err = r.growTree()
	}
	if len(r.reverse) > 0 {
		r.Notef("the second cost of an A line is that of the opposite arc: %s added after the file's own", sheet.Count(len(r.reverse), "arc"))
	}
	if r.skippedPositions {
		r.Notef("coordinates that do not have two dimensions are not used")
	}
	return err
}

func (r *steiner) growTree() (err error) {
	root := cmp.Or(r.root, r.terminals[0])
	for _, terminal := range r.terminals {
		if terminal != root && err == nil {
			err = r.Demands.Add(0, []string{root, terminal})
		}
	}
	r.Notef("a Steiner tree: node %s is the source, the other terminals are its targets, and there are no lengths or relays", root)
	return err
}
