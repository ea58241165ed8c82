package layout

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
)

const (
	// Each node keeps its distance to this many nearest nodes and this many far-flung pivots, so time and memory
	// grow with the number of nodes and not with its square.
	nearCount  = 60
	pivotCount = 60
	sweeps     = 40
)

// spring asks for two nodes to be drawn a given length apart.
type spring struct {
	a, b           int
	length, weight float64
}

// arrange draws each connected component by itself and sets them side by side.
func arrange(g graph) []r2.Vec {
	points := make([]r2.Vec, len(g))
	rng := rand.New(rand.NewPCG(1, 1))
	seen := make([]bool, len(g))
	var components [][]int
	for start := range g {
		if seen[start] {
			continue
		}
		var nodes []int
		for _, found := range g.nearest(start, len(g)) {
			seen[found.node], nodes = true, append(nodes, found.node)
			points[found.node] = r2.Vec{X: rng.Float64(), Y: rng.Float64()}
		}
		relax(points, g.springs(nodes), rng)
		level(points, nodes)
		components = append(components, nodes)
	}
	pack(points, components)
	spread(points)
	return points
}

// springs ties the nodes of a component to their nearest nodes and, if those are not all, to pivots.
func (g graph) springs(nodes []int) []spring {
	var springs []spring
	tie := func(node int, others []link, strength float64) {
		for _, other := range others[1:] {
			springs = append(springs, spring{node, other.node, other.length, strength / (other.length * other.length)})
		}
	}
	for _, node := range nodes {
		tie(node, g.nearest(node, nearCount), 1)
	}
	if len(nodes) <= nearCount {
		return springs
	}
	toPivots := make(map[int]float64, len(nodes))
	pivot := nodes[len(nodes)-1]
	for round := range pivotCount {
		others := g.nearest(pivot, len(g))
		tie(pivot, others, float64(len(nodes))/pivotCount) // a pivot stands in for the nodes around it
		for _, other := range others {
			if round == 0 || other.length < toPivots[other.node] {
				toPivots[other.node] = other.length
			}
		}
		pivot = slices.MaxFunc(nodes, func(a, b int) int { return cmp.Compare(toPivots[a], toPivots[b]) })
	}
	return springs
}

// relax minimises the springs' stress by stochastic gradient descent: one spring at a time moves its ends toward
// its length, by a share that starts at the whole way and decays exponentially.
func relax(points []r2.Vec, springs []spring, rng *rand.Rand) {
	weakest, strongest := math.Inf(1), 0.0
	for _, s := range springs {
		weakest, strongest = min(weakest, s.weight), max(strongest, s.weight)
	}
	rate, decay := 1/weakest, math.Pow(0.01*weakest/strongest, 1.0/(sweeps-1))
	for range sweeps {
		rng.Shuffle(len(springs), func(i, j int) { springs[i], springs[j] = springs[j], springs[i] })
		for _, s := range springs {
			apart := r2.Sub(points[s.a], points[s.b])
			length := max(math.Sqrt(r2.Norm2(apart)), 1e-9)
			move := r2.Scale(min(1, rate*s.weight)*(length-s.length)/(2*length), apart)
			points[s.a], points[s.b] = r2.Sub(points[s.a], move), r2.Add(points[s.b], move)
		}
		rate *= decay
	}
}

// level turns a component so that its long axis is horizontal, like a screen's.
func level(points []r2.Vec, nodes []int) {
	var mean r2.Vec
	for _, node := range nodes {
		mean = r2.Add(mean, r2.Scale(1/float64(len(nodes)), points[node]))
	}
	var xx, xy, yy float64
	for _, node := range nodes {
		p := r2.Sub(points[node], mean)
		xx, xy, yy = xx+p.X*p.X, xy+p.X*p.Y, yy+p.Y*p.Y
	}
	turn := r2.NewRotation(-math.Atan2(2*xy, xx-yy)/2, mean)
	for _, node := range nodes {
		points[node] = turn.Rotate(points[node])
	}
}

// pack sets the components in rows, largest first.
func pack(points []r2.Vec, components [][]int) {
	const gap = 0.7
	slices.SortStableFunc(components, func(a, b []int) int { return len(b) - len(a) })
	boxes := make([]r2.Box, len(components))
	area := 0.0
	for c, nodes := range components {
		own := make([]r2.Vec, len(nodes))
		for i, node := range nodes {
			own[i] = points[node]
		}
		boxes[c] = boxAround(own)
		area += (boxes[c].Size().X + gap) * (boxes[c].Size().Y + gap)
	}
	var corner r2.Vec // top left of the next component
	rowHeight := 0.0
	for c, nodes := range components {
		size := boxes[c].Size()
		if corner.X > 0 && corner.X+size.X > 1.3*math.Sqrt(area) {
			corner, rowHeight = r2.Vec{Y: corner.Y - rowHeight - gap}, 0
		}
		shift := r2.Sub(corner, r2.Vec{X: boxes[c].Min.X, Y: boxes[c].Max.Y})
		for _, node := range nodes {
			points[node] = r2.Add(points[node], shift)
		}
		corner.X, rowHeight = corner.X+size.X+gap, max(rowHeight, size.Y)
	}
}
