package inert_test

import (
	"testing"

	"relaynet/internal/report/inert"
)

func TestTextStaysText(t *testing.T) {
	for _, c := range []struct{ text, visible, cell string }{
		{"Köln-Süd 1", "Köln-Süd 1", "Köln-Süd 1"},
		{"a\x1b[2J\nb", `a\x1b[2J\nb`, `a\x1b[2J\nb`},
		{"a\u202eb", `a\u202eb`, `a\u202eb`},
		{"=1+1", "=1+1", "'=1+1"},
		{" @a;-b", " @a;-b", " '@a;'-b"},
	} {
		if visible, cell := inert.Visible(c.text), inert.Cell(c.text); visible != c.visible || cell != c.cell {
			t.Errorf("%q: got %q and %q, want %q and %q", c.text, visible, cell, c.visible, c.cell)
		}
	}
}
