package sheet

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/peterstace/simplefeatures/geom"
)

// Position is longitude and latitude, or x and y.
type Position = [2]float64

var nullCoordinate = regexp.MustCompile(`[\[,]\s*null`)

// isGeometry tells GeoJSON, and the WKT of a point or a line, from anything else. Collections, which may nest without
// bound, never reach the WKT parser.
func isGeometry(text string) bool {
	head := strings.ToUpper(withoutSRID(text[:min(len(text), 40)]))
	return slices.ContainsFunc([]string{`{"`, "{ ", "{\n", "POINT", "MULTIPOINT", "LINESTRING", "MULTILINESTRING"},
		func(start string) bool { return strings.HasPrefix(head, start) })
}

func withoutSRID(text string) string {
	if _, rest, found := strings.Cut(text, ";"); found && strings.HasPrefix(text, "SRID=") {
		return rest
	}
	return text
}

// Positions returns a row's point or line, or nil. whole is false if the line has parts that do not join.
func (v *View) Positions(row Row) (positions []Position, whole bool, err error) {
	text := v.Text(row, Geometry)
	var g geom.Geometry
	switch {
	case text == "":
		return nil, true, nil
	case !isGeometry(text):
		return nil, false, v.Faultf(row, Geometry, "%.40q is neither a point nor a line in WKT", text)
	case text[0] == '{' && strings.Contains(text, "null") && nullCoordinate.MatchString(text): // which would be read as 0
		return nil, false, v.Faultf(row, Geometry, "a coordinate is null")
	case text[0] == '{':
		g, err = geom.UnmarshalGeoJSON([]byte(text), geom.NoValidate{})
	default:
		g, err = geom.UnmarshalWKT(withoutSRID(text), geom.NoValidate{})
	}
	if err != nil {
		return nil, false, v.Faultf(row, Geometry, "%.200q", err.Error())
	}
	whole = true
	for _, part := range g.Dump() {
		points := part.DumpCoordinates()
		for i := range points.Length() {
			xy := points.GetXY(i)
			if !(math.Abs(xy.X) <= 1e18 && math.Abs(xy.Y) <= 1e18) {
				return nil, false, v.Faultf(row, Geometry, "a coordinate is too large")
			}
			if at := (Position{xy.X, xy.Y}); i > 0 || len(positions) == 0 || at != positions[len(positions)-1] {
				whole, positions = whole && (i > 0 || len(positions) == 0), append(positions, at)
			}
		}
	}
	return positions, whole, nil
}
