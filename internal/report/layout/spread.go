package layout

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
)

// spread moves each point that is too near an earlier one along a spiral until it is clear. Springs alone leave
// nodes with the same neighbours, such as the leaves of a hub, on top of each other.
func spread(points []r2.Vec) {
	size := boxAround(points).Size()
	gap := min(0.3*max(size.X, size.Y)/math.Sqrt(float64(len(points))), 0.3)
	if !(gap > 0) {
		return
	}
	cellOf := func(p r2.Vec) [2]int { return [2]int{int(math.Floor(p.X / gap)), int(math.Floor(p.Y / gap))} }
	settled := map[[2]int][]r2.Vec{}
	crowded := func(p r2.Vec) bool {
		cell := cellOf(p)
		for near := range 9 {
			for _, other := range settled[[2]int{cell[0] + near%3 - 1, cell[1] + near/3 - 1}] {
				if r2.Norm2(r2.Sub(p, other)) < gap*gap {
					return true
				}
			}
		}
		return false
	}
	// Points from one cell share a spiral, so that a crowd does not try the same spots over and over.
	turns := map[[2]int]float64{}
	for i, start := range points {
		for home := cellOf(start); crowded(points[i]); {
			turns[home]++
			points[i] = r2.Add(start, polar(gap*math.Sqrt(turns[home])/2, goldenAngle*turns[home]))
		}
		settled[cellOf(points[i])] = append(settled[cellOf(points[i])], points[i])
	}
}
