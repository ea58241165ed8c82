package sheet

import (
	"fmt"
	"slices"
	"strings"
)

// Way says how a link may be used, seen from the order of its ends.
type Way uint8

// The ways.
const (
	Unstated Way = iota
	Forward
	Backward
	Both
	Barred
)

// convention lists, by Way, the values that stand for it.
type convention [Barred + 1]string

func (c *convention) way(text string) (Way, bool) {
	for way, values := range c {
		for value := range strings.SplitSeq(values, " ") {
			if value == text && value != "" {
				return Way(way), true
			}
		}
	}
	return Unstated, text == ""
}

const yes, no = "true yes y t 1", "false no n f 0"

// Ways reads a column of directions by the convention that its role and its values show. It returns nil for a
// column that only has the name of one.
func (v *View) Ways(role Role) ([]Way, error) {
	texts, counts := make([]string, len(v.Rows)), make(map[string]int)
	for i, row := range v.Rows {
		texts[i] = strings.TrimSuffix(strings.ToLower(strings.Replace(v.Text(row, role), "−", "-", 1)), ".0")
		counts[texts[i]]++
	}
	c, err := v.convention(role, counts)
	if err != nil {
		return nil, err
	}
	ways, unknown, first := make([]Way, len(texts)), 0, -1
	for i, text := range texts {
		var known bool
		if ways[i], known = c.way(text); !known {
			if unknown++; first < 0 {
				first = i
			}
		}
	}
	switch {
	case unknown == 0:
	case role == Direction && v.Guessed(role) && unknown == len(texts)-counts[""]: // such as compass points
		v.Release(role)
		return nil, nil
	default:
		return nil, v.Faultf(v.Rows[first], role, "%.40q is neither true nor false, nor another direction that this column can have (%s); "+
			"--link-direction replaces the file's directions", v.Text(v.Rows[first], role), strings.Join(strings.Fields(strings.Join(c[:], " ")), ", "))
	}
	if n := counts["reversible"] + counts["alternating"]; n > 0 {
		v.notef("taken as two-way, since they change their direction over time: %s", Count(n, "link"))
	}
	return ways, nil
}

func (v *View) convention(role Role, counts map[string]int) (*convention, error) {
	hasLetters := counts["f"]+counts["t"] > 0
	switch {
	case role == TwoWay || role == Declared:
		return &convention{Both: yes, Forward: no}, nil
	case counts["ft"]+counts["tf"] > 0: // ArcGIS
		return &convention{Forward: "ft", Backward: "tf", Both: "b", Barred: "n"}, nil
	case role == Direction: // AequilibraE and TransCAD
		return &convention{Forward: "1 +1 f ab forward oneway one-way", Backward: "-1 t ba backward reverse", Both: "0 b both twoway two-way"}, nil
	case counts["b"] > 0: // Geofabrik
		return &convention{Forward: "f", Backward: "t", Both: "b"}, nil
	case hasLetters && counts["f"]+counts["t"]+counts[""] == len(v.Rows) && v.Guessed(role) && !v.BlankIsUnknown(role):
		return nil, &MissingFlagError{
			fmt.Sprintf("--link-columns one_way=%.40[1]q or direction=%.40[1]q, or --link-direction one-way|two-way", v.Column(role)),
			"T and F may be true and false (one_way), or backward and forward as in Geofabrik's files (direction)",
		}
	}
	// OpenStreetMap, and any column of true and false
	return &convention{Forward: yes, Backward: "-1 reverse", Both: no + " reversible alternating"}, nil
}

// BlankIsUnknown reports whether a blank in a column of directions says nothing, as in GMNS. Otherwise it is false.
func (v *View) BlankIsUnknown(role Role) bool {
	return role == Direction || simplify(v.Column(role)) == "directed"
}

// UnusedDirections returns the columns without a role that hold something, and whose names suggest a direction.
func (v *View) UnusedDirections() (names []string) {
	for _, column := range v.where(func(name string) bool {
		name = simplify(name)
		hints := func(part string) bool { return strings.Contains(name, part) }
		return strings.HasPrefix(name, "dir") || strings.HasSuffix(name, "dir") ||
			slices.ContainsFunc([]string{"oneway", "twoway", "biway", "bothway", "direct", "bidir"}, hints)
	}) {
		if !v.inUse(column) && slices.ContainsFunc(v.Rows, func(row Row) bool { return row.text(column) != "" }) {
			names = append(names, v.Columns[column])
		}
	}
	return names
}
