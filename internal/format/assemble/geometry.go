package assemble

import (
	"math"
	"slices"
	"strconv"

	"relaynet/internal/format/sheet"
	"relaynet/shared"
)

// position prefers longitude and latitude, as an arc's shape does.
func (s *site) position() (sheet.Position, bool) {
	switch {
	case s.Lon != nil:
		return sheet.Position{*s.Lon, *s.Lat}, true
	case s.X != nil:
		return sheet.Position{*s.X, *s.Y}, true
	}
	return sheet.Position{}, false
}

func nodeAt(at sheet.Position, degrees bool) *shared.Node {
	if degrees {
		return &shared.Node{Lon: &at[0], Lat: &at[1]}
	}
	return &shared.Node{X: &at[0], Y: &at[1]}
}

func (s *site) moveTo(at sheet.Position, degrees bool) {
	placed := nodeAt(at, degrees)
	s.Lon, s.Lat, s.X, s.Y = placed.Lon, placed.Lat, placed.X, placed.Y
}

// nameOf has no comma, so that --commodity can take it.
func nameOf(at sheet.Position) string {
	return strconv.FormatFloat(at[0]+0, 'f', -1, 64) + " " + strconv.FormatFloat(at[1]+0, 'f', -1, 64)
}

func offEarth(at sheet.Position) bool { return math.Abs(at[0]) > 360 || math.Abs(at[1]) > 90 }

func (b *builder) inDegrees(s *sheet.Sheet) bool {
	return b.Coordinates == LonLat || (b.Coordinates == "" && s.Degrees)
}

// siteAt returns the node at exactly these coordinates, which it declares if there is none.
func (b *builder) siteAt(at sheet.Position) int {
	if b.byPosition == nil {
		b.Notef("lines without named ends meet where their ends have equal coordinates")
		b.byPosition = make(map[sheet.Position]int)
		for i := range slices.Backward(b.sites) {
			if at, placed := b.sites[i].position(); placed {
				b.byPosition[at] = i
			}
		}
	}
	if _, known := b.byPosition[at]; !known {
		b.declare(nameOf(at))
		b.byPosition[at] = b.byID[nameOf(at)]
	}
	return b.byPosition[at]
}

// noteJunctions warns of lines that were not split where others end on them, as in raw OpenStreetMap data.
func (b *builder) noteJunctions() {
	if b.byPosition == nil {
		return
	}
	var lines []int
	for _, l := range b.links {
		if len(l.course) > 2 && slices.ContainsFunc(l.course[1:len(l.course)-1], func(at sheet.Position) bool {
			i, known := b.byPosition[at]
			return known && i != l.from && i != l.to
		}) {
			lines = append(lines, l.line)
		}
	}
	if len(lines) > 0 {
		b.Notef("%s, first on line %d, pass a node without joining it; if those are junctions, split the lines there",
			sheet.Count(len(lines), "link"), lines[0])
	}
}

// placeEnds puts a node without coordinates where most of its lines end. Some tools draw lines either way round.
func (b *builder) placeEnds() {
	degrees := b.inDegrees(b.Links) && !slices.ContainsFunc(b.links, func(l link) bool { return slices.ContainsFunc(l.course, offEarth) })
	if slices.ContainsFunc(b.sites, func(s site) bool { return (s.Lon != nil && !degrees) || (s.X != nil && degrees) }) {
		return
	}
	type ballot struct {
		site int
		at   sheet.Position
	}
	votes, most := make(map[ballot]int), make(map[int]int)
	vote := func(i int, at sheet.Position, weight int) {
		if _, placed := b.sites[i].position(); placed && most[i] == 0 {
			return
		}
		if votes[ballot{i, at}] += weight; votes[ballot{i, at}] > most[i] {
			most[i] = votes[ballot{i, at}]
			b.sites[i].moveTo(at, degrees)
		}
	}
	for _, l := range b.links {
		if l.course != nil {
			first, last := l.course[0], l.course[len(l.course)-1]
			vote(l.from, first, 3)
			vote(l.to, last, 3)
			vote(l.from, last, 2)
			vote(l.to, first, 2)
		}
	}
}

func apart(a, b sheet.Position) float64 { return math.Hypot(a[0]-b[0], a[1]-b[1]) }

// fitCourses turns each line to run from its link's first end. It drops those that end further from their nodes than
// they are long, as they are in other coordinates.
func (b *builder) fitCourses() (fitting int) {
	dropped := 0
	for i := range b.links {
		l := &b.links[i]
		if l.course == nil {
			continue
		}
		from, fromPlaced := b.sites[l.from].position()
		to, toPlaced := b.sites[l.to].position()
		first, last, extent := l.course[0], l.course[len(l.course)-1], 0.0
		for at := range l.course[1:] {
			extent += apart(l.course[at], l.course[at+1])
		}
		ahead, back := apart(from, first)+apart(to, last), apart(from, last)+apart(to, first)
		if !fromPlaced || !toPlaced || min(ahead, back) > extent {
			l.course = nil
			dropped++
			continue
		}
		if fitting++; back < ahead {
			slices.Reverse(l.course)
		}
	}
	if dropped > 0 {
		b.Notef("not used, as it does not end at its nodes: the line of %s", sheet.Count(dropped, "link"))
	}
	return fitting
}

// bends returns a link's course without the points at which its nodes are.
func (b *builder) bends(l *link) []sheet.Position {
	bends := l.course
	if from, _ := b.sites[l.from].position(); len(bends) > 0 && bends[0] == from {
		bends = bends[1:]
	}
	if to, _ := b.sites[l.to].position(); len(bends) > 0 && bends[len(bends)-1] == to {
		bends = bends[:len(bends)-1]
	}
	return bends
}

// steps returns the distances between a line's points.
func steps(line []sheet.Position, degrees bool) (lengths []float64, total float64) {
	m := plane()
	if degrees {
		m = sphere()
	}
	for i := range line[1:] {
		step, _ := m.distance(nodeAt(line[i], degrees), nodeAt(line[i+1], degrees))
		lengths, total = append(lengths, step), total+step
	}
	return lengths, total
}

// cut divides a line at rising shares of its length. It returns those points, and the bends before, between and after.
func cut(line []sheet.Position, degrees bool, shares []float64) (points []sheet.Position, bends [][]sheet.Position) {
	lengths, total := steps(line, degrees)
	at, from, passed := 0, 1, 0.0
	for _, share := range shares {
		for ; at < len(lengths)-1 && passed+lengths[at] < share*total; at++ {
			passed += lengths[at]
		}
		a, z, part := line[at], line[at+1], 0.0
		if lengths[at] > 0 {
			part = min((share*total-passed)/lengths[at], 1)
		}
		east := z[0] - a[0]
		if degrees {
			east = math.Remainder(east, 360) // the short way round
		}
		round := func(v float64) float64 { return math.Round(v*1e7) / 1e7 }
		point := sheet.Position{round(a[0] + float64(part*east)), round(a[1] + float64(part*(z[1]-a[1])))}
		if degrees && math.Abs(point[0]) > 360 {
			point[0] = math.Remainder(point[0], 360)
		}
		points, bends, from = append(points, point), append(bends, line[from:at+1]), at+1
	}
	return points, append(bends, line[from:len(line)-1])
}
