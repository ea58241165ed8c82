package parse

import (
	"bytes"
	"html"
	"strings"

	"relaynet/internal/format/sheet"
	"relaynet/internal/format/source"
)

// gml reads the Graph Modelling Language: lists of keys, each with a number, a string or a list in brackets.
type gml struct {
	*graph
	at, depth int
	// edges wait until the graph's end, since "directed" may follow them.
	edges    []gmlEdge
	directed bool
}

type gmlEdge struct {
	line   int
	values attributes
}

// ReadGML reads a GML file. Parallel edges need no "multigraph" key.
func ReadGML(file *source.File) (*sheet.Network, error) {
	r := gml{graph: newGraph(file)}
	found := false
	err := r.list(func(key, value string) error {
		if key != "graph" || value != "[" {
			return r.skip(value)
		}
		if found {
			return file.Errorf(r.line(), "a second graph; a file must hold one network")
		}
		found = true
		return r.list(r.member)
	})
	if err == nil && !found {
		err = file.Errorf(0, `no "graph [" found: this is not GML`)
	}
	for i := 0; err == nil && i < len(r.edges); i++ {
		edge := r.edges[i]
		from, _ := edge.values.take("source")
		to, _ := edge.values.take("target")
		err = r.addLink(edge.line, from, to, !r.directed, edge.values...)
	}
	return &r.Network, err
}

func (r *gml) member(key, value string) error {
	line := r.line()
	if value != "[" || (key != "node" && key != "edge") {
		if key == "directed" {
			if r.directed = gmlText(value) == "1"; !r.directed && gmlText(value) != "0" {
				return r.file.Errorf(line, "directed is %.40q; expected 0 or 1", value)
			}
		}
		r.describe(key, gmlText(value))
		return r.skip(value)
	}
	var values attributes
	if err := r.flatten("", &values); err != nil {
		return err
	}
	if key == "node" {
		id, _ := values.take("id")
		values.splitPosition()
		return r.Nodes.Add(line, []string{id}, values...)
	}
	if r.edges = append(r.edges, gmlEdge{line, values}); len(r.edges) > sheet.MaxRows {
		return r.file.Errorf(line, "more links than the limit of %d", sheet.MaxRows)
	}
	return nil
}

// flatten names a value inside an inner list as "graphics.x".
func (r *gml) flatten(prefix string, values *attributes) error {
	return r.list(func(key, value string) error {
		if value == "[" {
			return r.flatten(prefix+key+".", values)
		}
		return values.add(r.file, r.line(), prefix+key, gmlText(value))
	})
}

func (r *gml) skip(value string) error {
	if value != "[" {
		return nil
	}
	return r.list(func(_, value string) error { return r.skip(value) })
}

// list calls member for each key up to the closing bracket. If the value is "[", member must read that list.
func (r *gml) list(member func(key, value string) error) error {
	opened, end := r.line(), "]"
	if r.depth == 0 {
		end = ""
	}
	if r.depth++; r.depth > source.MaxDepth {
		return r.file.Errorf(opened, "nested deeper than the limit of %d levels", source.MaxDepth)
	}
	defer func() { r.depth-- }()
	for {
		key, err := r.token()
		switch {
		case err != nil || key == end:
			return err
		case key == "":
			return r.file.Errorf(opened, "the file ends before this bracket is closed")
		case len(key) > 256 || strings.ContainsAny(key[:1], `[]"+-.0123456789`):
			return r.file.Errorf(r.line(), "expected a key, found %.40q", key)
		}
		value, err := r.token()
		if err != nil {
			return err
		}
		if value == "" || value == "]" {
			return r.file.Errorf(r.line(), "the key %.40q has no value", key)
		}
		if err := member(key, value); err != nil {
			return err
		}
	}
}

// token returns a bracket, a word, a string with its quotes, or "" at the end.
func (r *gml) token() (string, error) {
	rest := bytes.TrimLeft(r.file.Text[r.at:], " \t\n")
	for bytes.HasPrefix(rest, []byte("#")) {
		_, rest, _ = bytes.Cut(rest, []byte("\n"))
		rest = bytes.TrimLeft(rest, " \t\n")
	}
	r.at = len(r.file.Text) - len(rest)
	size := bytes.IndexAny(rest, " \t\n[]\"")
	switch {
	case size < 0:
		size = len(rest)
	case rest[0] == '"':
		if size = bytes.IndexByte(rest[1:], '"') + 2; size < 2 {
			return "", r.file.Errorf(r.line(), "the string is never closed")
		}
	case size == 0:
		size = 1
	}
	r.at += size
	return string(rest[:size]), nil
}

func (r *gml) line() int { return r.file.Line(r.at) }

func gmlText(token string) string {
	if token[0] != '"' {
		return token
	}
	return html.UnescapeString(token[1 : len(token)-1])
}
