package generate

import (
	"cmp"
	"math"
	"slices"
)

// grain is the number of coordinate steps per unit of length. Whole coordinates keep the geometry exact.
const grain = 100

type point struct{ x, y int }

type link struct{ from, to, length int }

// plane is a set of points in a square, and which of them are connected.
type plane struct {
	side   int
	points []point
	parent []int // a union-find forest
}

func newPlane(nodes, side int, d dice) *plane {
	p := &plane{side: side, points: make([]point, nodes), parent: make([]int, nodes)}
	for i := range p.points {
		p.points[i], p.parent[i] = point{d.between(0, side*grain), d.between(0, side*grain)}, i
	}
	return p
}

func (p *plane) squaredDistance(i, j int) int {
	dx, dy := p.points[i].x-p.points[j].x, p.points[i].y-p.points[j].y
	return dx*dx + dy*dy
}

func (p *plane) component(i int) int {
	for p.parent[i] != i {
		p.parent[i] = p.parent[p.parent[i]]
		i = p.parent[i]
	}
	return i
}

// connect links every two points within the limit, by a sweep from left to right.
func (p *plane) connect(limit int) []link {
	order := make([]int, len(p.points))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(p.points[i].x, p.points[j].x) })
	var links []link
	reach := limit * grain
	for at, i := range order {
		for _, j := range order[at+1:] {
			if p.points[j].x-p.points[i].x > reach {
				break
			}
			if squared := p.squaredDistance(i, j); squared <= reach*reach {
				links = append(links, link{min(i, j), max(i, j), int(math.Ceil(math.Sqrt(float64(squared)) / grain))})
				p.parent[p.component(i)] = p.component(j)
			}
		}
	}
	slices.SortFunc(links, func(a, b link) int { return cmp.Or(cmp.Compare(a.from, b.from), cmp.Compare(a.to, b.to)) })
	return links
}

// drawPairs draws distinct (source, target) pairs that are connected and half the side apart, and reuses an
// earlier source three times in ten. It returns fewer than wanted if it cannot find another.
func (p *plane) drawPairs(wanted int, d dice) [][2]int {
	const patience, triesPerSource = 10_000, 100
	var pairs [][2]int
	taken, apart := make(map[[2]int]bool), p.side*grain/2
	for failures := 0; len(pairs) < wanted && failures < patience; failures++ {
		source := d.between(0, len(p.points)-1)
		if len(pairs) > 0 && d.between(1, 10) <= 3 {
			source = pairs[d.between(0, len(pairs)-1)][0]
		}
		for range triesPerSource {
			target := d.between(0, len(p.points)-1)
			pair := [2]int{source, target}
			if p.squaredDistance(source, target) >= apart*apart && p.component(source) == p.component(target) && !taken[pair] {
				pairs, taken[pair], failures = append(pairs, pair), true, 0
				break
			}
		}
	}
	return pairs
}
