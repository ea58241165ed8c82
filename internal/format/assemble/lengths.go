package assemble

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"relaynet/internal/format/sheet"
	"relaynet/shared"
)

// earthRadius is the mean radius in km.
const earthRadius = 6371.0088

// metric measures the straight way between two nodes, if both have its kind of coordinates.
type metric struct {
	description string
	places      int
	distance    func(a, b *shared.Node) (float64, bool)
}

func sphere() metric {
	return metric{"great-circle distances in km, rounded to the metre", 3, func(a, b *shared.Node) (float64, bool) {
		if a.Lon == nil || b.Lon == nil {
			return 0, false
		}
		return greatCircle(*a.Lon, *a.Lat, *b.Lon, *b.Lat), true
	}}
}

func plane() metric {
	const description = "straight-line distances in the unit of x and y, rounded to six decimal places " +
		"(if x and y are degrees, give --coordinates lonlat)"
	return metric{description, 6, func(a, b *shared.Node) (float64, bool) {
		if a.X == nil || b.X == nil {
			return 0, false
		}
		dx, dy := *a.X-*b.X, *a.Y-*b.Y
		return math.Sqrt(float64(dx*dx) + float64(dy*dy)), true // the conversions forbid fused arithmetic, which differs by processor
	}}
}

// greatCircle uses the haversine formula, and gives the same result both ways.
func greatCircle(lon1, lat1, lon2, lat2 float64) float64 {
	const radians = math.Pi / 180
	north, east := math.Sin(math.Abs(lat2-lat1)*radians/2), math.Sin(math.Abs(lon2-lon1)*radians/2)
	h := float64(north*north) + float64(math.Cos(lat1*radians)*math.Cos(lat2*radians)*east*east)
	return 2 * earthRadius * math.Asin(math.Sqrt(min(h, 1)))
}

// measureLinks gives a length to the links that have none.
func (b *builder) measureLinks() error {
	if b.unread[sheet.Links] || b.unread[sheet.Nodes] {
		return nil
	}
	b.placeEnds()
	b.recogniseDegrees(b.fitCourses() > 0 && b.inDegrees(b.Links))
	m := plane()
	if slices.ContainsFunc(b.sites, func(s site) bool { return s.Lon != nil }) {
		m = sphere()
	}
	// Lengths from coordinates may only join the file's own if those are in the same unit.
	sameUnit := !slices.ContainsFunc(b.links, func(l link) bool { return l.measured }) || b.lengthsFit(m, 1)
	computed, drawn := 0, 0
	var lacking []*link
	for i := range b.links {
		l := &b.links[i]
		if l.measured {
			continue
		}
		distance, placed := m.distance(&b.sites[l.from].Node, &b.sites[l.to].Node)
		if !placed || !sameUnit {
			lacking = append(lacking, l)
			continue
		}
		if l.course != nil {
			_, distance = steps(l.course, b.sites[l.from].Lon != nil)
			drawn++
		}
		var err error
		if l.length, err = shared.ParseDecimal(strconv.FormatFloat(distance, 'f', m.places, 64)); err != nil {
			return b.Links.Errorf(sheet.Row{Line: l.line}, "the length from the coordinates: %v", err)
		}
		computed++
	}
	if computed > 0 {
		b.Notef("the lengths of %s are %s", sheet.Count(computed, "link"), m.description)
	}
	if drawn > 0 {
		b.Notef("%d of those are measured along the link's line", drawn)
	}
	b.defaultLengths(lacking)
	return nil
}

func (b *builder) defaultLengths(lacking []*link) {
	if len(lacking) == 0 {
		return
	}
	if b.DefaultLength != nil {
		for _, l := range lacking {
			l.length = *b.DefaultLength
		}
		b.Notef("--default-length %s is the length of %s", b.DefaultLength, sheet.Count(len(lacking), "link"))
		return
	}
	var unplaced []string
	listed := make(map[int]bool)
	for _, l := range lacking {
		for _, i := range []int{l.from, l.to} {
			if s := b.sites[i]; s.Lon == nil && s.X == nil && !listed[i] {
				listed[i], unplaced = true, append(unplaced, s.ID)
			}
		}
	}
	why := "the coordinates do not match the other lengths"
	if len(unplaced) > 0 {
		why = fmt.Sprintf("there are no coordinates for %s", sheet.List(unplaced))
	}
	b.need("--default-length N, --nodes FILE with coordinates, or --link-columns length=COLUMN",
		"the length is missing for %s, first on line %d, and %s", sheet.Count(len(lacking), "link"), lacking[0].line, why)
}

// lengthsFit reports whether nine in ten of the file's lengths are a plausible detour on the straight way,
// when they count perUnit to the metric's unit.
func (b *builder) lengthsFit(m metric, perUnit float64) bool {
	compared, fitting := 0, 0
	for _, l := range b.links {
		if distance, placed := m.distance(&b.sites[l.from].Node, &b.sites[l.to].Node); l.measured && placed && distance > 0 {
			compared++
			if detour := l.length.Float64() / perUnit / distance; detour > 0.95 && detour < 2.5 {
				fitting++
			}
		}
	}
	return compared > 0 && 10*fitting >= 9*compared
}

// recogniseDegrees takes x and y for longitude and latitude where the file's lengths bear that out, or lines
// in degrees end there.
func (b *builder) recogniseDegrees(drawnInDegrees bool) {
	impossible := func(s site) bool {
		return s.Lon != nil || (s.X != nil && (math.Abs(*s.X) > 180 || math.Abs(*s.Y) > 90))
	}
	if b.Exact || b.Coordinates != "" || slices.ContainsFunc(b.sites, impossible) {
		return
	}
	asDegrees := metric{distance: func(a, b *shared.Node) (float64, bool) {
		return sphere().distance(&shared.Node{Lon: a.X, Lat: a.Y}, &shared.Node{Lon: b.X, Lat: b.Y})
	}}
	why := "the lengths match great-circle distances"
	if drawnInDegrees {
		why = "the lines end there"
	} else if !b.lengthsFit(asDegrees, 1) && !b.lengthsFit(asDegrees, 1000) {
		return
	}
	for i := range b.sites {
		s := &b.sites[i]
		s.Lon, s.Lat, s.X, s.Y = s.X, s.Y, nil, nil
	}
	b.Notef("x and y are taken as longitude and latitude, since %s (--coordinates changes that)", why)
}
