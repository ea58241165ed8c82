package parse

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"relaynet/internal/format/sheet"
	"relaynet/internal/format/source"
)

// tntpLines calls visit with each line of data, and returns the metadata by lower-case tag.
func tntpLines(file *source.File, visit func(line int, text string) error) (map[string]string, error) {
	metadata := make(map[string]string)
	err := eachLine(file, func(line int, text string) error {
		if tag, value, closed := strings.Cut(text, ">"); closed && text[0] == '<' {
			metadata[strings.ToLower(tag[1:])] = strings.TrimSpace(value)
			return nil
		}
		if text, _, _ = strings.Cut(text, "~"); strings.Trim(text, "; \t") == "" {
			return nil
		}
		return visit(line, text)
	})
	return metadata, err
}

func tntpFields(text string) []string { return strings.Fields(strings.ReplaceAll(text, ";", " ")) }

// tabbedFields keeps the cells that are empty.
func tabbedFields(text string) []string {
	fields := strings.Split(strings.TrimSuffix(strings.TrimRight(text, "; "), "\t"), "\t")
	for i := range fields {
		fields[i] = strings.TrimSpace(fields[i])
	}
	return fields
}

// tntpHeader counts the columns that the last comment with tabs above the data names.
func tntpHeader(file *source.File) (columns int) {
	_ = eachLine(file, func(_ int, text string) error { // the pass over the data reports any fault
		if names, isComment := strings.CutPrefix(text, "~"); isComment && strings.Contains(names, "\t") {
			columns = len(tabbedFields(strings.TrimSpace(names)))
		} else if !isComment && text[0] != '<' {
			return io.EOF
		}
		return nil
	})
	return columns
}

// ReadTNTP reads the network file of the Transportation Networks collection. Its columns have a fixed order.
func ReadTNTP(file *source.File) (*sheet.Network, error) {
	network := &sheet.Network{Links: sheet.New(file.Name, sheet.Links, sheet.From, sheet.To, sheet.Length, sheet.Declared)}
	others := []string{2: "capacity", 4: "free_flow_time", "b", "power", "speed", "toll", "link_type"}
	highest, width, named := 0, 0, tntpHeader(file)
	var ids []int
	metadata, err := tntpLines(file, func(line int, text string) error {
		fields := tntpFields(text)
		// Tabs may also just align the columns, so a cell is empty only if that gives the row its full width.
		if tabbed := tabbedFields(text); len(fields) < len(tabbed) && len(tabbed) == cmp.Or(width, named) {
			fields = tabbed
		}
		if len(fields) < 4 || strings.Contains(text, ":") {
			return file.Errorf(line, "expected a link as: init node, term node, capacity, length; "+
				"node and trips files go with --nodes and --demands")
		}
		if width != 0 && len(fields) != width {
			return file.Errorf(line, "%s, where the first link has %d", sheet.Count(len(fields), "value"), width)
		}
		width = len(fields)
		for i, id := range fields[:2] {
			n, err := strconv.Atoi(id)
			if err != nil || n < 0 {
				return file.Errorf(line, "%.40q is not a node's number", id)
			}
			ids = append(ids, n)
			if fields[i], highest = strconv.Itoa(n), max(highest, n); n == 0 {
				highest = math.MaxInt
			}
		}
		var values attributes
		for column, name := range others[:min(len(others), len(fields))] {
			if name != "" {
				values = append(values, sheet.Attribute{Name: name, Text: fields[column]})
			}
		}
		return network.Links.Add(line, []string{fields[0], fields[1], fields[3], "false"}, values...)
	})
	if err != nil {
		return nil, err
	}
	if first, _ := strconv.Atoi(metadata["first thru node"]); first > 1 {
		network.Notef("routes do not pass through the zones below <FIRST THRU NODE> %d", first)
		slices.Sort(ids)
		for _, n := range slices.Compact(ids) {
			if n < first {
				network.Closed = append(network.Closed, strconv.Itoa(n))
			}
		}
	}
	return network, applyTNTPMetadata(file, network, metadata, highest)
}

func applyTNTPMetadata(file *source.File, network *sheet.Network, metadata map[string]string, highest int) error {
	if links, err := strconv.Atoi(metadata["number of links"]); err == nil && links != len(network.Links.Rows) {
		return file.Errorf(0, "the file declares %s but lists %d", sheet.Count(links, "link"), len(network.Links.Rows))
	}
	nodes, _ := strconv.Atoi(metadata["number of nodes"])
	if nodes > maxDeclaredNodes {
		return file.Errorf(0, "the file declares more nodes than the limit of %d", maxDeclaredNodes)
	}
	if highest > nodes {
		network.Notef("the nodes are not numbered from 1 to <NUMBER OF NODES>, so they are taken from the links")
		return nil
	}
	network.Nodes = sheet.New(file.Name, sheet.Nodes, sheet.ID)
	for n := 1; n <= nodes; n++ {
		if err := network.Nodes.Add(0, []string{strconv.Itoa(n)}); err != nil {
			return err
		}
	}
	return nil
}

// ReadTNTPNodes reads a node file: number, x and y, below an optional header that may name them otherwise.
func ReadTNTPNodes(file *source.File) (*sheet.Sheet, error) {
	nodes := sheet.New(file.Name, sheet.Nodes, sheet.ID)
	names := []string{"node", "x", "y"}
	_, err := tntpLines(file, func(line int, text string) error {
		fields := tntpFields(text)
		switch {
		case len(nodes.Rows) == 0 && len(fields) > 0 && !slices.ContainsFunc(fields, sheet.IsNumber):
			names = fields
			return nil
		case len(fields) != len(names):
			return file.Errorf(line, "expected a node as %s", sheet.List(names))
		}
		values := make(attributes, len(fields)-1)
		for i := range values {
			values[i] = sheet.Attribute{Name: names[i+1], Text: fields[i+1]}
		}
		return nodes.Add(line, fields[:1], values...)
	})
	return nodes, err
}

// ReadTNTPTrips reads a trips file: after each "Origin N", entries of the form "destination : volume;".
func ReadTNTPTrips(file *source.File) (*sheet.Sheet, error) {
	demands := sheet.New(file.Name, sheet.Demands, sheet.Source, sheet.Target, sheet.Volume)
	origin := ""
	_, err := tntpLines(file, func(line int, text string) error {
		if fields := tntpFields(text); len(fields) == 2 && strings.EqualFold(fields[0], "origin") {
			origin = fields[1]
			return nil
		}
		for entry := range strings.SplitSeq(text, ";") {
			if strings.TrimSpace(entry) == "" {
				continue
			}
			target, volume, ok := strings.Cut(entry, ":")
			if !ok || origin == "" {
				return file.Errorf(line, `expected "Origin N", and after it "destination : volume;", found %.40q`, entry)
			}
			if err := demands.Add(line, []string{origin, strings.TrimSpace(target), strings.TrimSpace(volume)}); err != nil {
				return err
			}
		}
		return nil
	})
	return demands, err
}
