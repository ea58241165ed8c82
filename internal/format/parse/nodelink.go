package parse

import (
	"strconv"
	"strings"

	"relaynet/internal/format/jsonwalk"
	"relaynet/internal/format/sheet"
	"relaynet/internal/format/source"
)

type nodeLink struct {
	*graph
	*jsonwalk.Walker
}

// ReadNodeLink reads NetworkX's node-link JSON, with TopoHub's demands if it has them.
func ReadNodeLink(file *source.File) (*sheet.Network, error) {
	directed, err := nodeLinkDirected(file)
	if err != nil {
		return nil, err
	}
	r := nodeLink{newGraph(file), jsonwalk.New(file)}
	if directed == "" {
		r.Notef(`the file has no "directed": its links are taken as two-way (--link-direction changes that)`)
	}
	var unused []string
	err = r.Object(func(key []byte) error {
		switch name := string(key); name {
		case "nodes":
			return r.Array(r.node)
		case "links", "edges":
			return r.Array(func() error { return r.link(directed != "true") })
		case "graph":
			if r.Peek() == '{' {
				return r.Object(r.graphMember)
			}
		case "directed", "multigraph":
		default:
			unused = append(unused, name)
		}
		return r.Skip()
	})
	if len(unused) > 0 {
		r.Notef("keys not used: %s", sheet.List(unused))
	}
	return &r.Network, err
}

// nodeLinkDirected checks the syntax and looks ahead for "directed", which may follow the links.
func nodeLinkDirected(file *source.File) (directed string, err error) {
	const want = "true or false"
	w := jsonwalk.New(file)
	err = w.Object(func(key []byte) error {
		if string(key) != "directed" {
			return w.Skip()
		}
		value, err := w.Scalar(want)
		if directed = string(value); err == nil && directed != "true" && directed != "false" {
			return w.Mismatch(want, value)
		}
		return err
	})
	if err != nil {
		return "", err
	}
	return directed, w.End()
}

func (r nodeLink) graphMember(key []byte) error {
	name := string(key)
	if name == "demands" && r.Peek() == '{' {
		return r.Object(r.demandsFrom)
	}
	text, err := jsonText(r.Walker)
	if name == "demands" {
		r.Notef(`"demands" is not used, since it is not of the form {source: {target: volume}}`)
	}
	r.describe(name, text)
	return err
}

func (r nodeLink) demandsFrom(key []byte) error {
	from := string(key)
	return r.Object(func(key []byte) error {
		to := string(key)
		volume, err := jsonText(r.Walker)
		if err != nil {
			return err
		}
		return r.addDemand(r.file.Line(r.Offset()), from, to, volume)
	})
}

func (r nodeLink) node() error {
	line, values, err := r.values()
	if err != nil {
		return err
	}
	id, found := values.take("id")
	if !found {
		id = strconv.Itoa(len(r.Nodes.Rows)) // as in NetworkX and D3, links then give positions
	}
	values.splitPosition()
	return r.Nodes.Add(line, []string{id}, values...)
}

func (r nodeLink) link(twoWay bool) error {
	line, values, err := r.values()
	if err != nil {
		return err
	}
	from, _ := values.take("source")
	to, _ := values.take("target")
	return r.addLink(line, from, to, twoWay, values...)
}

func (r nodeLink) values() (line int, values attributes, err error) {
	err = r.Object(func(key []byte) error {
		if line == 0 {
			line = r.file.Line(r.Offset())
		}
		name, null := string(key), r.Peek() == 'n'
		add := func() error {
			text, err := jsonText(r.Walker)
			if err != nil {
				return err
			}
			if null && name == string(sheet.RelayCost) {
				text = "none"
			}
			return values.add(r.file, line, name, text)
		}
		if name == "pos" && r.Peek() == '[' {
			return r.Array(add)
		}
		return add()
	})
	if line == 0 {
		line = r.file.Line(r.Offset())
	}
	return line, values, err
}

// jsonText returns any value as text: "" for null, and "(0 1)" for an array, which is how a tuple names a node.
func jsonText(w *jsonwalk.Walker) (string, error) {
	switch w.Peek() {
	case 'n':
		return "", w.Skip()
	case '{':
		return "{…}", w.Skip()
	case '[':
		var items strings.Builder
		err := w.Array(func() error {
			item, err := jsonText(w)
			if items.Len() < 1000 { // longer arrays are data such as a road's shape
				items.WriteString(" " + item)
			}
			return err
		})
		return "(" + strings.TrimPrefix(items.String(), " ") + ")", err
	}
	value, err := w.Scalar("a value")
	if err != nil {
		return "", err
	}
	return string(jsonwalk.Unquote(value)), nil
}
