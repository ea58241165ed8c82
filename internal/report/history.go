package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"relaynet/shared"
)

// chart plots the incumbent and the bound against time. Its coordinates are percentages, with y pointing down.
type chart struct {
	// Incumbent and Bound are path data.
	Incumbent, Bound string
	// Side says which bound that is.
	Side string
	// Found marks each better design.
	Found        []point
	Times, Costs []tick
	// Changes is the plot as a table.
	Changes []shared.Sample
}

type point struct{ X, Y float64 }

type tick struct {
	At   float64
	Text string
}

// newChart returns nil if the result has no history worth drawing.
func newChart(result *shared.Result, maximizes bool) *chart {
	if len(result.History) == 0 || result.Status == shared.StatusInfeasible {
		return nil
	}
	samples := slices.Clone(result.History)
	slices.SortStableFunc(samples, func(a, b shared.Sample) int { return cmp.Compare(a.Seconds, b.Seconds) })
	end := max(samples[len(samples)-1].Seconds, result.Stats.Seconds, 1e-3)
	samples = append(samples, shared.Sample{Seconds: end, Objective: result.Objective, Bound: result.Bound})
	c := &chart{Side: map[bool]string{false: "Lower", true: "Upper"}[maximizes], Changes: slices.CompactFunc(samples, func(a, b shared.Sample) bool {
		return a.Bound == b.Bound && sameObjective(a, b)
	})}
	low, high := costRange(c.Changes)
	x := func(seconds float64) float64 { return 100 * max(seconds, 0) / end }
	y := func(cost float64) float64 { return 100 * (high - cost) / (high - low) }
	for i, sample := range c.Changes {
		if sample.Objective != nil && (i == 0 || !sameObjective(c.Changes[i-1], sample)) {
			found := point{x(sample.Seconds), y(sample.Objective.Float64())}
			c.Found, c.Incumbent = append(c.Found, found), stepTo(c.Incumbent, found)
		}
		if bound := sample.Bound.Float64(); bound >= low {
			if c.Bound == "" && i > 0 { // it rises from below the chart
				c.Bound = stepTo("", point{x(sample.Seconds), 100})
			}
			c.Bound = stepTo(c.Bound, point{x(sample.Seconds), y(bound)})
		}
	}
	for _, path := range []*string{&c.Incumbent, &c.Bound} {
		if *path != "" {
			*path += "H100"
		}
	}
	c.Times, c.Costs = ticks(0, end, x), ticks(low, high, y)
	return c
}

func sameObjective(a, b shared.Sample) bool {
	if a.Objective == nil || b.Objective == nil {
		return a.Objective == b.Objective
	}
	return *a.Objective == *b.Objective
}

// costRange spans the samples with a margin. It leaves out the first, weak bounds, which would flatten the rest.
func costRange(samples []shared.Sample) (low, high float64) {
	low = math.Inf(1)
	weak := 0.6 * samples[len(samples)-1].Bound.Float64()
	for _, sample := range samples {
		if bound := sample.Bound.Float64(); bound > weak {
			low, high = min(low, bound), max(high, bound)
		}
		if sample.Objective != nil {
			low, high = min(low, sample.Objective.Float64()), max(high, sample.Objective.Float64())
		}
	}
	if high == 0 {
		return 0, 1
	}
	margin := max(0.08*(high-low), 0.005*high)
	return max(low-margin, 0), high + margin
}

// stepTo extends a path by a step: a value holds until the next sample.
func stepTo(path string, p point) string {
	if path == "" {
		return "M" + px(p.X) + " " + px(p.Y)
	}
	return path + "H" + px(p.X) + "V" + px(p.Y)
}

// ticks marks round values between low and high.
func ticks(low, high float64, place func(float64) float64) []tick {
	step := roundBelow((high - low) / 2.5)
	var marks []tick
	for k := math.Ceil(low / step); k*step <= high; k++ {
		marks = append(marks, tick{place(k * step), grouped(strconv.FormatFloat(k*step, 'g', 8, 64))})
	}
	return marks
}
