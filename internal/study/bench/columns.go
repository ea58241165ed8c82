package bench

import (
	"fmt"
	"math"
	"path/filepath"
	"strconv"

	"relaynet/shared"
)

// column is one figure of a row. An empty value means that the row has none.
type column struct {
	name string // in the CSV
	// title and width are for the table, which leaves out a column without a title.
	title string
	width int
	value func(*Row) string
}

// ofResult and ofPeer guard a value against a row whose run failed or did not take place.
func ofResult(value func(*Row) string) func(*Row) string {
	return func(r *Row) string {
		if r.Result == nil {
			return ""
		}
		return value(r)
	}
}

func ofPeer(value func(*PeerRun) string) func(*Row) string {
	return func(r *Row) string {
		if r.Peer == nil {
			return ""
		}
		return value(r.Peer)
	}
}

func ownColumns() []column {
	return []column{
		{"status", "status", 10, (*Row).status},
		{"objective", "objective", 10, ofResult(func(r *Row) string { return amount(r.Result.Objective) })},
		{"reference", "reference", 10, ofResult(func(r *Row) string { return r.Reference(r.Result.Routing).String() })},
		{"bound", "", 0, ofResult(func(r *Row) string { return r.Result.Bound.String() })},
		{"root_bound", "", 0, ofResult(func(r *Row) string { return r.Result.Stats.RootBound.String() })},
		{"gap_percent", "gap %", 6, ofResult((*Row).gapPercent)},
		{"seconds", "seconds", 8, func(r *Row) string { return fmt.Sprintf("%.3f", r.Wall.Seconds()) }},
		{"cpu_seconds", "", 0, func(r *Row) string { return fmt.Sprintf("%.3f", r.CPU.Seconds()) }},
		{"seconds_to_1_percent", "to 1%", 7, (*Row).secondsToGoodDesign},
		{"nodes", "nodes", 8, ofResult(func(r *Row) string { return strconv.FormatInt(r.Result.Stats.Nodes, 10) })},
		{"lp_solves", "", 0, ofResult(func(r *Row) string { return strconv.FormatInt(r.Result.Stats.LPSolves, 10) })},
		{"peak_mb", "peak MB", 7, func(r *Row) string { return fmt.Sprintf("%.0f", r.megabytes()) }},
	}
}

func peerColumns() []column {
	return []column{
		{"peer_status", "peer", 10, ofPeer(func(p *PeerRun) string { return string(p.Status) })},
		{"peer_objective", "", 0, ofPeer(func(p *PeerRun) string { return number(p.Objective) })},
		{"peer_bound", "", 0, ofPeer(func(p *PeerRun) string { return number(p.Bound) })},
		{"peer_seconds", "seconds", 8, ofPeer(func(p *PeerRun) string { return fmt.Sprintf("%.3f", p.Wall.Seconds()) })},
		{"peer_peak_mb", "peak MB", 7, ofPeer(func(p *PeerRun) string { return fmt.Sprintf("%.0f", p.megabytes()) })},
	}
}

func (c Case) name() string { return filepath.Base(c.Path) }

func (r *Row) status() string {
	if r.Result == nil {
		return "failed"
	}
	return string(r.Result.Status)
}

// gapPercent rounds up, so that an open gap never shows as 0.
func (r *Row) gapPercent() string {
	if r.Result.Gap == nil {
		return ""
	}
	return fmt.Sprintf("%.2f", math.Ceil(*r.Result.Gap*1e4)/100)
}

func (r *Row) secondsToGoodDesign() string {
	if when, reached := r.timeToGoodDesign(); reached {
		return fmt.Sprintf("%.3f", when.Seconds())
	}
	return ""
}

func amount(d *shared.Decimal) string {
	if d == nil {
		return ""
	}
	return d.String()
}

func number(f *float64) string {
	if f == nil {
		return ""
	}
	return strconv.FormatFloat(*f, 'g', 12, 64)
}
