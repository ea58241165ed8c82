package layout

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"relaynet/shared"
)

// unplaced returns n nodes without coordinates, joined by arcs of length 1.
func unplaced(n int, arcs ...[2]int) *shared.Instance {
	instance := &shared.Instance{}
	for i := range n {
		instance.Nodes = append(instance.Nodes, shared.Node{ID: strconv.Itoa(i)})
	}
	for _, ends := range arcs {
		instance.Arcs = append(instance.Arcs, shared.Arc{From: strconv.Itoa(ends[0]), To: strconv.Itoa(ends[1]), Length: shared.Whole(1)})
	}
	return instance
}

func withXY(instance *shared.Instance, places ...[2]float64) *shared.Instance {
	for i, p := range places {
		instance.Nodes[i].X, instance.Nodes[i].Y = &p[0], &p[1]
	}
	return instance
}

func (l *Layout) apart(a, b int) float64 { return r2.Norm(r2.Sub(l.Points[a], l.Points[b])) }

func TestXAndYKeepTheirProportions(t *testing.T) {
	l := Of(withXY(unplaced(3), [2]float64{-10, 100}, [2]float64{30, 100}, [2]float64{30, 110}))
	if want := []r2.Vec{{X: 0, Y: 0.25}, {X: 1, Y: 0.25}, {X: 1, Y: 0}}; !slices.Equal(l.Points, want) || l.Span != 40 {
		t.Errorf("got %+v", l)
	}
}

func TestProjectionKeepsDistancesWithinItsStatedError(t *testing.T) {
	for name, c := range map[string]struct {
		places  [][2]float64
		percent int
	}{
		"a continent":      {[][2]float64{{-122, 47}, {-118, 34}, {-80, 26}, {-71, 42}, {-105, 40}}, 3},
		"the antimeridian": {[][2]float64{{175, -20}, {-175, -15}, {185, -22}, {180, -18}}, 1},
		"the pole":         {[][2]float64{{0, 80}, {120, 82}, {-120, 78}, {33, 90}}, 1},
	} {
		instance := unplaced(len(c.places))
		for i, p := range c.places {
			instance.Nodes[i].Lon, instance.Nodes[i].Lat = &p[0], &p[1]
		}
		l := Of(instance)
		if !strings.Contains(l.Note, "within "+strconv.Itoa(c.percent)+"%") {
			t.Errorf("%s: %s", name, l.Note)
		}
		for a, p := range c.places {
			for b, q := range c.places[:a] {
				cosine := math.Sin(p[1]*degree)*math.Sin(q[1]*degree) + math.Cos(p[1]*degree)*math.Cos(q[1]*degree)*math.Cos((p[0]-q[0])*degree)
				got, want := l.apart(a, b)*l.Span, earthRadius*math.Acos(cosine)
				if !(math.Abs(got/want-1) <= float64(c.percent)/100) {
					t.Errorf("%s: %v to %v measures %.0f km, want %.0f", name, p, q, got, want)
				}
			}
		}
		if west, northEast := l.Points[0], l.Points[1]; name == "the antimeridian" && (northEast.X <= west.X || northEast.Y >= west.Y) {
			t.Errorf("%v is not to the upper right of %v", northEast, west)
		}
	}
}

func TestNodesWithoutCoordinatesGoNearTheirNeighbours(t *testing.T) {
	instance := unplaced(8, [2]int{0, 4}, [2]int{4, 1}, [2]int{2, 5}, [2]int{2, 6})
	l := Of(withXY(instance, [2]float64{500, 500}, [2]float64{600, 500}, [2]float64{600, 600}, [2]float64{500, 600}))
	units := func(a, b int) float64 { return l.apart(a, b) * l.Span }
	if !slices.Equal(l.Estimated, []bool{false, false, false, false, true, true, true, true}) || !strings.Contains(l.Note, "(4, ") {
		t.Errorf("got %v and %q", l.Estimated, l.Note)
	}
	if math.Abs(units(0, 1)-100) > 1e-9 || max(units(0, 4), units(1, 4)) > 60 || max(units(2, 5), units(2, 6)) > 10 || units(5, 6) < 3 {
		t.Errorf("got %+v", l)
	}
	if l.Points[7].Y != l.Size.Y || l.Points[7].Y <= l.Points[0].Y {
		t.Errorf("the node without arcs is not below the rest: %v", l.Points)
	}
}

func TestAGridWithoutCoordinatesUnfolds(t *testing.T) {
	for _, side := range []int{5, 16} { // without and with pivots
		var arcs [][2]int
		for i := range side * side {
			if i%side > 0 {
				arcs = append(arcs, [2]int{i - 1, i})
			}
			if i >= side {
				arcs = append(arcs, [2]int{i - side, i})
			}
		}
		l := Of(unplaced(side*side, arcs...))
		if again := Of(unplaced(side*side, arcs...)); !slices.Equal(l.Points, again.Points) || l.Span != 0 {
			t.Errorf("side %d: the layout varies, or claims the scale %g", side, l.Span)
		}
		step := l.apart(0, side*side-1) / math.Sqrt2 / float64(side-1)
		for a := range side * side {
			for b := range a {
				want := step * math.Hypot(float64(a%side-b%side), float64(a/side-b/side))
				if ratio := l.apart(a, b) / want; !(ratio > 0.55 && ratio < 1.5) {
					t.Fatalf("side %d: nodes %d and %d are %.2f times as far apart as in a grid", side, a, b, ratio)
				}
			}
		}
	}
}

func TestWithoutLengthsTheDesignIsDrawnTight(t *testing.T) {
	instance := unplaced(3, [2]int{0, 1}, [2]int{1, 2})
	for length, want := range []float64{3, 1} {
		instance.Arcs[0].Length, instance.Arcs[1].Length = shared.Whole(uint64(length)), shared.Whole(uint64(length))
		if l := Of(instance, shared.BoughtArc{Index: 0}); math.Abs(l.apart(1, 2)/l.apart(0, 1)-want) > 0.1 {
			t.Errorf("with lengths of %d the points are %v", length, l.Points)
		}
	}
}

func TestOddInstancesGetDistinctPlacesInTheUnitSquare(t *testing.T) {
	var star [][2]int
	for leaf := range 150 {
		star = append(star, [2]int{0, leaf})
	}
	for name, instance := range map[string]*shared.Instance{
		"empty":               unplaced(0),
		"one node":            withXY(unplaced(1), [2]float64{3, 3}),
		"no arcs":             unplaced(9),
		"components":          unplaced(7, [2]int{0, 1}, [2]int{1, 0}, [2]int{2, 3}, [2]int{3, 4}, [2]int{5, 5}),
		"a star":              unplaced(150, star...),
		"all at one place":    withXY(unplaced(2), [2]float64{}, [2]float64{}),
		"few coordinates":     withXY(unplaced(5), [2]float64{}, [2]float64{1, 1}),
		"extreme coordinates": withXY(unplaced(4), [2]float64{1e299, 0}, [2]float64{-1e299, 0}, [2]float64{math.NaN(), 0}, [2]float64{0, -1e308}),
	} {
		l := Of(instance)
		if len(l.Points) != len(instance.Nodes) {
			t.Errorf("%s: %d points", name, len(l.Points))
		}
		for a, p := range l.Points {
			if !(min(p.X, p.Y) >= 0 && max(p.X, p.Y) <= 1) {
				t.Errorf("%s: node %d is at %v", name, a, p)
			}
			for b := range a {
				if l.apart(a, b) < 0.005 {
					t.Fatalf("%s: nodes %d and %d coincide", name, a, b)
				}
			}
		}
	}
}
