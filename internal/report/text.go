package report

import (
	"fmt"
	"math/big"
	"strconv"
	"strings"
	"time"

	"relaynet/shared"
)

// shorten cuts text to at most limit characters.
func shorten(text string, limit int) string {
	if runes := []rune(text); len(runes) > limit {
		return string(runes[:limit-1]) + "…"
	}
	return text
}

// grouped puts a comma between the thousands of a decimal number.
func grouped(number string) string {
	end := strings.IndexByte(number+".", '.')
	for at := end - 3; at > 0 && number[at-1] != '-'; at -= 3 {
		number = number[:at] + "," + number[at:]
	}
	return number
}

// amount prints d exactly, for people.
func amount(d shared.Decimal) string { return grouped(d.String()) }

func count[N int | int64](n N) string { return grouped(strconv.FormatInt(int64(n), 10)) }

// counted prints "1 relay" or "2 relays".
func counted(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return count(n) + " " + many
}

// exactSum adds up lengths, whose total, unlike that of costs, need not fit a Decimal.
func exactSum(lengths []shared.Decimal) string {
	sum := new(big.Int)
	for _, length := range lengths {
		sum.Add(sum, length.Millionths())
	}
	text := new(big.Rat).SetFrac(sum, big.NewInt(1e6)).FloatString(6)
	return strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
}

// percentOf is for drawing; it is 0 when whole is 0.
func percentOf(part, whole shared.Decimal) float64 {
	if whole == (shared.Decimal{}) {
		return 0
	}
	return 100 * part.Float64() / whole.Float64()
}

// gapText never shows an open gap as 0%.
func gapText(upper, lower shared.Decimal) string {
	gap := 100 - percentOf(lower, upper)
	switch {
	case lower.Cmp(upper) >= 0:
		return "0%"
	case gap < 0.01:
		return "under 0.01%"
	}
	return fmt.Sprintf("%.2f%%", gap)
}

func duration(seconds float64) string {
	switch {
	case seconds < 1:
		return fmt.Sprintf("%.3f s", seconds)
	case seconds < 120 || seconds > 1e9:
		return fmt.Sprintf("%.3g s", seconds)
	}
	return (time.Duration(seconds) * time.Second).String()
}
