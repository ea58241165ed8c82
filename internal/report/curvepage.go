package report

import (
	"io"

	"relaynet/internal/report/layout"
)

// variant is how the map of one point of a curve differs from the scene of the bare network.
type variant struct {
	// Nodes holds those that differ, by their place.
	Nodes      map[int]site
	LabelOrder []int
	Arcs       []link
	LineWeight float64
	Caption    string
}

// writeCurvePage draws all designs on one layout, over all of the network's arcs.
func writeCurvePage(out io.Writer, c *curve) error {
	last := c.Points[len(c.Points)-1].plan
	placed := layout.Of(last.instance, last.result.Arcs...)
	bare := &plan{instance: last.instance, result: last.result, index: last.index, exists: last.exists}
	base := drawScene(bare, placed)
	legend := *base
	for _, p := range c.Points {
		own := &scene{Bends: base.Bends}
		own.addNodes(p.plan, placed)
		own.addArcs(p.plan, placed)
		own.prepareLabels()
		v := variant{map[int]site{}, own.LabelOrder, own.Arcs, own.LineWeight, "Budget " + amount(p.Budget) + ": " + p.verdict().Detail}
		for i, n := range own.Nodes {
			if n.About != base.Nodes[i].About || n.Rank != base.Nodes[i].Rank {
				v.Nodes[i], legend.Nodes = n, append(legend.Nodes[:len(legend.Nodes):len(legend.Nodes)], n)
			}
		}
		base.Bends, base.Variants, legend.Arcs = own.Bends, append(base.Variants, v), append(legend.Arcs, own.Arcs...)
	}
	return writePage(out, page{plan: last, Verdict: c.verdict(), Scene: base, Legend: legend.Legend(), Curve: c}, drawScene(last, placed))
}
