package source

import (
	"slices"
	"strconv"
	"strings"
)

// Suggest returns `; did you mean "x"?` for the few known names closest to a misspelt one, or "" if none is close.
func Suggest(misspelt string, known []string) string {
	const longest = 64
	if len(misspelt) > longest {
		return ""
	}
	typed := []rune(strings.ToLower(misspelt))
	var best []string
	fewest := min(len(typed)/3, 3)
	for _, name := range known {
		if name == "" || len(name) > longest {
			continue
		}
		if edits := editDistance(typed, []rune(strings.ToLower(name))); edits < fewest {
			best, fewest = []string{strconv.Quote(name)}, edits
		} else if edits == fewest && len(best) < 3 && !slices.Contains(best, strconv.Quote(name)) {
			best = append(best, strconv.Quote(name))
		}
	}
	if best == nil {
		return ""
	}
	return "; did you mean " + strings.Join(best, " or ") + "?"
}

// editDistance counts insertions, deletions, replacements and swaps of neighbours.
func editDistance(a, b []rune) int {
	older, last, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range last {
		last[j] = j
	}
	for i := range a {
		row[0] = i + 1
		for j := range b {
			replace := last[j]
			if a[i] != b[j] {
				replace++
			}
			row[j+1] = min(replace, last[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
		older, last, row = last, row, older
	}
	return last[len(b)]
}
