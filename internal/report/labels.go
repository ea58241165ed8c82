package report

import (
	"math"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"
)

const (
	labelLength = 28 // characters
	labelHeight = 14
	cellSize    = 4
)

// label is a node's name, centred on At.
type label struct {
	caption
	Strong bool
}

// placeLabels sets each name beside its node, in order of importance, and leaves out those that find no free spot.
// assets/labels.js does the same at every zoom of the page.
func placeLabels(s *scene, points []r2.Vec, radius float64, area float64) []label {
	taken, least := occupancy{}, leastLabelled(s, area)
	for i, n := range s.Nodes {
		if n.Rank >= least {
			taken.claim(points[i], r2.Vec{X: radius / 2, Y: radius / 2})
		}
	}
	var labels []label
	for _, i := range s.LabelOrder {
		n := s.Nodes[i]
		if n.Rank < least {
			break
		}
		text := shorten(n.Name, labelLength)
		half := r2.Vec{X: textWidth(text) / 2, Y: labelHeight / 2}
		gap := radius + 2
		if n.Rank >= rankTerminal { // bold, beside a larger symbol
			half.X, gap = 1.06*half.X, gap+2
		}
		if n.Rank == rankBlamed {
			gap *= 1.4
		}
		for _, turn := range []int{0, 1, -1, 2, -2, 3, -3, 4} {
			sin, cos := math.Sincos(float64(n.Away+turn) * math.Pi / 4)
			at := r2.Add(points[i], r2.Vec{X: cos*gap + math.Round(cos)*half.X, Y: sin*gap + math.Round(sin)*half.Y})
			if at.X > half.X && at.X+half.X < sheetWidth && taken.claim(at, half) {
				labels = append(labels, label{caption{at, text}, n.Rank >= rankTerminal})
				break
			}
		}
	}
	return labels
}

// leastLabelled returns the lowest rank that gets labels. A still picture cannot be zoomed for more, so terminals
// and relays always do, and the other ranks if the area has room for all of their names.
func leastLabelled(s *scene, area float64) rank {
	for _, i := range s.LabelOrder {
		if area -= 50 * (textWidth(shorten(s.Nodes[i].Name, labelLength)) + 30); area < 0 {
			return min(s.Nodes[i].Rank+1, rankTerminal)
		}
	}
	return rankUnused
}

// textWidth estimates, since the reader's font is unknown.
func textWidth(text string) float64 {
	width := 0.0
	for _, r := range text {
		switch {
		case r >= 0x2e80: // East Asian scripts and emoji
			width += 13
		case r >= 'A' && r <= 'Z':
			width += 9
		case r == 'm' || r == 'w':
			width += 10
		case strings.ContainsRune("fijlrt .,-'", r):
			width += 4
		default:
			width += 7
		}
	}
	return width
}

// occupancy is the set of grid cells that hold something.
type occupancy map[[2]int]bool

// claim takes the box around centre if all of it is free.
func (o occupancy) claim(centre, half r2.Vec) bool {
	var cells [][2]int
	for x := int((centre.X - half.X) / cellSize); x <= int((centre.X+half.X)/cellSize); x++ {
		for y := int((centre.Y - half.Y) / cellSize); y <= int((centre.Y+half.Y)/cellSize); y++ {
			if o[[2]int{x, y}] {
				return false
			}
			cells = append(cells, [2]int{x, y})
		}
	}
	for _, cell := range cells {
		o[cell] = true
	}
	return true
}
