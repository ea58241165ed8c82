package parse

import (
	"encoding/xml"

	"relaynet/internal/format/sheet"
	"relaynet/internal/format/source"
)

type sndlibXML struct {
	sndlib
	*xmlWalker
}

// ReadSNDlibXML reads SNDlib's XML format. A link's values get the names that ReadSNDlib gives them.
func ReadSNDlibXML(file *source.File) (*sheet.Network, error) {
	r := sndlibXML{sndlib{graph: newGraph(file)}, newXMLWalker(file)}
	if err := r.document("network", r.element); err != nil {
		return nil, err
	}
	return r.finish()
}

func (r *sndlibXML) element(element xml.StartElement) error {
	switch element.Name.Local {
	case "nodes":
		r.planar = xmlAttribute(element, "coordinatesType") == "pixel"
		return r.children(r.element)
	case "networkStructure", "links", "demands":
		return r.children(r.element)
	case "node", "link", "demand":
		return r.entry(element)
	}
	return nil
}

func (r *sndlibXML) entry(element xml.StartElement) error {
	line := r.line()
	var values attributes
	if err := r.flatten("", &values); err != nil {
		return err
	}
	take := func(name string) string {
		text, _ := values.take(name)
		return text
	}
	switch element.Name.Local {
	case "node":
		return r.addNode(sndlibNode{line, xmlAttribute(element, "id"), take("coordinates.x"), take("coordinates.y")})
	case "link":
		return r.addLink(line, take("source"), take("target"), true, xmlLinkValues(values)...)
	}
	return r.addDemand(line, take("source"), take("target"), take("demandValue"), hopLimit(take("maxPathLength"))...)
}

// flatten names a value inside an inner element as "coordinates.x".
func (r *sndlibXML) flatten(prefix string, values *attributes) error {
	return r.children(func(child xml.StartElement) error {
		switch name := child.Name.Local; name {
		case "admissiblePaths":
			return r.children(func(xml.StartElement) error { r.paths = true; return nil })
		case "coordinates", "preInstalledModule", "additionalModules", "addModule":
			return r.flatten(name+".", values)
		default:
			text, err := r.text()
			if err != nil {
				return err
			}
			return values.add(r.graph.file, r.line(), prefix+name, text)
		}
	})
}

func xmlLinkValues(values attributes) (renamed attributes) {
	names := map[string]string{
		"preInstalledModule.capacity": "pre_installed_capacity",
		"preInstalledModule.cost":     "pre_installed_cost",
		"routingCost":                 "routing_cost",
		"setupCost":                   "setup_cost",
	}
	var costs []string
	for _, value := range values {
		if value.Name == "addModule.cost" {
			costs = append(costs, value.Text)
		} else if name, known := names[value.Name]; known {
			renamed = append(renamed, sheet.Attribute{Name: name, Text: value.Text})
		}
	}
	return append(renamed, cheapestModule(costs)...)
}
