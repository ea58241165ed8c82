// Package inert keeps users' text from acting on the terminal or spreadsheet that shows it.
package inert

import (
	"strconv"
	"strings"
	"unicode"
)

// Visible spells out, as in a Go string, the characters that would act instead of showing, or that XML cannot hold.
func Visible(text string) string {
	var out strings.Builder
	for _, r := range text {
		if acts(r) {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

func acts(r rune) bool {
	return r == 0xfffe || r == 0xffff || unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// Cell keeps a spreadsheet from running text as a formula, by an apostrophe before the sign that would start one.
// Where semicolons are the separator, each semicolon starts a cell too.
func Cell(text string) string {
	var out strings.Builder
	atStart := true
	for _, r := range Visible(text) {
		if atStart && strings.ContainsRune("=+-@＝＋－＠", r) {
			out.WriteByte('\'')
		}
		out.WriteRune(r)
		atStart = r == ';' || atStart && (unicode.IsSpace(r) || r == '"')
	}
	return out.String()
}
