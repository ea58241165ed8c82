package parse

import (
	"slices"
	"strings"

	"relaynet/internal/format/jsonwalk"
	"relaynet/internal/format/sheet"
	"relaynet/internal/format/source"
)

type geoJSON struct {
	*jsonwalk.Walker
	sheet.Network
	projected bool
	// others counts the features that are neither a point nor a line.
	others int
}

// ReadGeoJSON reads a feature collection: lines are links, and points are nodes.
func ReadGeoJSON(file *source.File) (*sheet.Network, error) {
	r := geoJSON{Walker: jsonwalk.New(withoutNaN(file))}
	r.Nodes, r.Links = sheet.New(file.Name, sheet.Nodes, sheet.Geometry), sheet.New(file.Name, sheet.Links, sheet.Geometry)
	err := r.Object(func(key []byte) (err error) {
		switch string(key) {
		case "features":
			return r.Array(r.feature)
		case "name":
			r.Name, err = jsonText(r.Walker)
			return err
		case "crs":
			crs, err := r.Verbatim()
			r.projected = crs != "null" && !slices.ContainsFunc([]string{"CRS84", "4326", "4258", "4269"},
				func(code string) bool { return strings.Contains(crs, code) })
			return err
		}
		return r.Skip()
	})
	if err != nil {
		return nil, err
	}
	r.Nodes.Features, r.Links.Features, r.Nodes.Degrees, r.Links.Degrees = true, true, !r.projected, !r.projected
	if len(r.Nodes.Rows) == 0 {
		r.Nodes = nil
	}
	if r.others > 0 {
		r.Notef("left out, as neither a point nor a line: %s", sheet.Count(r.others, "feature"))
	}
	return &r.Network, r.End()
}

func (r *geoJSON) feature() error {
	var values attributes
	var geometry, id string
	line := 0
	err := r.Object(func(key []byte) (err error) {
		if line == 0 {
			line = r.File.Line(r.Offset())
		}
		switch name := string(key); {
		case r.Peek() == 'n':
			err = r.Skip()
		case name == "properties":
			_, values, err = jsonAttributes(r.Walker)
		case name == "geometry":
			geometry, err = r.Verbatim()
		case name == "id":
			id, err = jsonText(r.Walker)
		default:
			err = r.Skip()
		}
		return err
	})
	switch {
	case err != nil:
		return err
	case strings.Contains(geometry, `"GeometryCollection"`):
	case strings.Contains(geometry, `Point"`):
		if id != "" {
			values = append(values, sheet.Attribute{Name: "feature id", Text: id})
		}
		return r.Nodes.Add(line, []string{geometry}, values...)
	case strings.Contains(geometry, `LineString"`):
		return r.Links.Add(line, []string{geometry}, values...)
	case geometry == "" && sheet.IsHeader(sheet.Links, values.filled(), nil): // a link that is not drawn
		return r.Links.Add(line, []string{""}, values...)
	}
	r.others++
	return nil
}
