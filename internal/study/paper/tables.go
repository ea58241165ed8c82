package paper

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"relaynet/internal/study/bench"
	"relaynet/shared"
)

// noValue fills the cell of a run that gave no figure.
const noValue = "–"

func tables(trials []trial, limit time.Duration) string {
	var text strings.Builder
	fmt.Fprintf(&text, "Each run has one worker and a limit of %s on the clock. Times are CPU seconds.\n", limit)
	text.WriteString("The instances that come with relaynet are look-alikes of the published ones, not the originals.\n")
	text.WriteString("\n### LP gap\n\nBelow the optimum of the model's routing rule, in percent. " +
		"≤: the LP or the optimum was not finished.\n")
	writeTable(&text, trials, relaxations, trial.lpGap)
	text.WriteString("\n### Speed-up over NA\n\n≥: NA reached the limit. " + noValue + ": the setting itself did.\n")
	writeTable(&text, trials, rivals, trial.speedUp)
	text.WriteString("\n### Time and final gap\n\nSeconds to a proof, or the gap at the limit and, in brackets, the seconds used.\n")
	writeTable(&text, trials, searches, trial.timeOrGap)
	return text.String()
}

func writeTable(text *strings.Builder, trials []trial, columns []setting, cell func(trial, setting) string) {
	text.WriteString("\n| instance |")
	for _, s := range columns {
		fmt.Fprintf(text, " %s |", s.title)
	}
	text.WriteString("\n|---|" + strings.Repeat("--:|", len(columns)) + "\n")
	for _, t := range trials {
		fmt.Fprintf(text, "| %s |", markdownText(t.name()))
		for _, s := range columns {
			value := "failed"
			if t.runs[s].Fault == nil {
				value = cell(t, s)
			}
			fmt.Fprintf(text, " %s |", value)
		}
		text.WriteString("\n")
	}
}

// markdownText keeps a file's name from being read as markup.
func markdownText(name string) string {
	var text strings.Builder
	for _, r := range name {
		if strings.ContainsRune("\\`*_[]<>|&~$", r) {
			text.WriteByte('\\')
		}
		text.WriteRune(r)
	}
	return text.String()
}

func solved(run bench.Row) bool {
	return run.Fault == nil && (run.Result.Status == shared.StatusOptimal || run.Result.Status == shared.StatusInfeasible)
}

func (t trial) lpGap(s setting) string {
	result := t.runs[s].Result
	cost, proven := t.best(s.routing)
	finished := result.StopReason != shared.StopTimeLimit
	bound := result.Stats.RootBound.Float64()
	if cost == nil || (!finished && bound == 0) {
		return noValue
	}
	gap := "0.0"
	if best := cost.Float64(); bound < best {
		gap = fmt.Sprintf("%.1f", 100*(best-bound)/best)
	}
	if !finished || !proven {
		return "≤ " + gap
	}
	return gap
}

func (t trial) speedUp(s setting) string {
	run, base := t.runs[s], t.runs[nodeArc]
	if !solved(run) || base.Fault != nil {
		return noValue
	}
	ratio := figure(base.CPU.Seconds() / max(run.CPU, time.Millisecond).Seconds())
	if !solved(base) {
		return "≥ " + ratio
	}
	return ratio
}

func (t trial) timeOrGap(s setting) string {
	run := t.runs[s]
	seconds := figure(run.CPU.Seconds())
	switch {
	case solved(run):
		return seconds
	case run.Result.Gap == nil:
		return fmt.Sprintf("no design (%s)", seconds)
	default:
		return fmt.Sprintf("%.1f%% (%s)", 100**run.Result.Gap, seconds)
	}
}

// figure prints about two significant digits, and every digit before the point.
func figure(v float64) string {
	places := 0
	if v < 1 {
		places = 2
	} else if v < 10 {
		places = 1
	}
	return strconv.FormatFloat(v, 'f', places, 64)
}
