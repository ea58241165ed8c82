package layout

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
)

// goldenAngle turns successive offsets so that no two point the same way.
const goldenAngle = 2.399963229728653

// estimate places the missing nodes among points that fill the unit square: working outward from the nodes with
// coordinates, each goes a short step from the mean of its placed neighbours. The rest go in rows underneath.
func estimate(g graph, points []r2.Vec, missing []bool) {
	step := min(0.06, 0.4/math.Sqrt(float64(len(points))))
	placed, queued := make([]bool, len(points)), make([]bool, len(points))
	var queue []int
	for i := range points {
		if !missing[i] {
			placed[i], queued[i], queue = true, true, append(queue, i)
		}
	}
	for at := 0; at < len(queue); at++ {
		node := queue[at]
		var sum r2.Vec
		neighbours := 0.0
		for _, next := range g[node] {
			if placed[next.node] {
				sum, neighbours = r2.Add(sum, points[next.node]), neighbours+1
			} else if !queued[next.node] {
				queued[next.node], queue = true, append(queue, next.node)
			}
		}
		if !placed[node] {
			points[node] = r2.Add(r2.Scale(1/neighbours, sum), polar(step, goldenAngle*float64(at)))
			placed[node] = true
		}
	}
	spot := r2.Vec{Y: boxAround(points).Min.Y - 2*step}
	for i := range points {
		if !placed[i] {
			points[i] = spot
			if spot.X += 2 * step; spot.X > 1 {
				spot = r2.Vec{Y: spot.Y - step}
			}
		}
	}
}
