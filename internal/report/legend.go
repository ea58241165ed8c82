package report

// legendEntry explains a node symbol or a line style.
type legendEntry struct {
	// Class is the name of the symbol or the line's CSS class.
	Class string
	Line  bool
	Text  string
}

// Legend explains what occurs on this map, and nothing else.
func (s *scene) Legend() []legendEntry {
	occurs := map[string]bool{"candidate": len(s.Candidates) > 0, "spare": len(s.Spare) > 0}
	for _, a := range s.Arcs {
		occurs[a.State] = true
	}
	for _, n := range s.Nodes {
		for _, mark := range n.Marks {
			occurs[mark] = true
		}
	}
	var entries []legendEntry
	for _, entry := range []legendEntry{
		{"relay-new", false, "New relay"},
		{"new", true, "New arc"},
		{"relay-existing", false, "Existing relay"},
		{"existing", true, "Existing arc"},
		{"source", false, "Source with no route"},
		{"target", false, "Its target"},
		{"reached", false, "Within its reach"},
		{"terminal", false, "Source or target"},
		{"node", false, "Other node"},
		{"relay-spare", false, "Existing relay, unused"},
		{"spare", true, "Existing arc, unused"},
		{"candidate", true, "Candidate arc"},
		{"estimated", false, "Position estimated"},
	} {
		if occurs[entry.Class] {
			entries = append(entries, entry)
		}
	}
	return entries
}
