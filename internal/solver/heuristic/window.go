package heuristic

import (
	"math"

	"relaynet/internal/network"
	"relaynet/internal/solver/label"
)

const (
	// A window has between so many nodes: enough for a new way between two trunks of a design.
	leastWindow, mostWindow = 80, 240
	movesPerWindow          = 20
)

// window is the neighbourhood in which annealing moves for a while. Routes may use only its nodes and those of the
// design, so a move takes little more time on a large network than on a small one.
type window struct {
	// These two are by node. Moves start in the inner half.
	isOpen, isInner []bool
	movesLeft       int
	steps           []label.Step
}

// nextStep picks the step of a route at which to shake the design, in a new window if it is time.
func (s *Rerouting) nextStep() label.Step {
	w := &s.window
	if w.movesLeft--; w.movesLeft >= 0 {
		w.steps = w.steps[:0]
		for k := range s.routes {
			for _, step := range s.routes[k].Steps {
				if w.isInner[s.nodeOf(step)] {
					w.steps = append(w.steps, step)
				}
			}
		}
		if len(w.steps) > 0 {
			return w.steps[s.random.IntN(len(w.steps))]
		}
	}
	route := s.routes[s.random.IntN(len(s.routes))].Steps
	step := route[s.random.IntN(len(route))]
	w.open(s.net, s.nodeOf(step), int(leastWindow*math.Pow(mostWindow/leastWindow, s.random.Float64())))
	for k := range s.routes {
		w.isOpen[s.net.Commodities[k].Source] = true
		for _, step := range s.routes[k].Steps {
			w.isOpen[s.nodeOf(step)] = true
		}
	}
	s.router.Restrict(func(e network.ElementID) bool {
		if s.net.IsRelay(e) {
			return true
		}
		arc := &s.net.Arcs[s.net.Opens(e)[0]]
		return w.isOpen[arc.Tail] && w.isOpen[arc.Head]
	})
	return step
}

func (s *Rerouting) nodeOf(step label.Step) network.NodeID {
	if step.Arc == label.Regenerate {
		return network.NodeID(s.router.Element(step))
	}
	return s.net.Arcs[step.Arc].Head
}

// open moves the window, to at most so many nodes around the centre.
func (w *window) open(net *network.Network, centre network.NodeID, size int) {
	w.movesLeft = movesPerWindow
	w.isOpen, w.isInner = make([]bool, net.NodeCount()), make([]bool, net.NodeCount())
	nodes := make([]network.NodeID, 0, size) // in breadth-first order
	add := func(i network.NodeID) {
		if !w.isOpen[i] && len(nodes) < size {
			w.isOpen[i], w.isInner[i] = true, 2*len(nodes) < size
			nodes = append(nodes, i)
		}
	}
	add(centre)
	for at := 0; at < len(nodes) && len(nodes) < size; at++ {
		for a, end := net.Out(nodes[at]); a < end; a++ {
			add(net.Arcs[a].Head)
		}
		for _, a := range net.In(nodes[at]) {
			add(net.Arcs[a].Tail)
		}
	}
}
