package shared_test

import (
	"encoding/json"
	"math/big"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"relaynet/shared"
)

func decimal(t *testing.T, text string) shared.Decimal {
	t.Helper()
	d, err := shared.ParseDecimal(text)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

var (
	goodDecimals = map[string]string{
		"0": "0", "-0.0": "0", "+7": "7", "007.50": "7.5", ".5": "0.5", "5.": "5", "1.5e3": "1500", "25E-6": "0.000025",
		"0.1000000000": "0.1", "0e99999999999": "0", "0.00000001e2": "0.000001",
		"999999999999999999.999999": "999999999999999999.999999",
	}
	badDecimals = map[string]string{
		"": "not a number", ".": "not a number", "e5": "not a number", "1e": "not a number", "1,5": "not a number",
		"1 000": "not a number", "NaN": "not a number", "Inf": "not a number", "0x10": "not a number", "1_0": "not a number",
		"-+1": "not a number", "1.2.3": "not a number", "١": "not a number", "0e99999999999x": "not a number",
		"-0.000001": "negative", "1e18": "too large", "1e99999999999": "too large",
		"0.0000001": "six decimal places", "1e-99999999999": "six decimal places",
	}
)

func TestParseDecimal(t *testing.T) {
	for text, want := range goodDecimals {
		if got := decimal(t, text).String(); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
	for text, cause := range badDecimals {
		if got, err := shared.ParseDecimal(text); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %s and error %v, want %q", text, got, err, cause)
		}
	}
}

func FuzzParseDecimalAgreesWithBigRat(f *testing.F) {
	for _, texts := range []map[string]string{goodDecimals, badDecimals} {
		for text := range texts {
			f.Add(text)
		}
	}
	syntax := regexp.MustCompile(`^[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?(\d+))?$`)
	ceiling := new(big.Int).Exp(big.NewInt(10), big.NewInt(24), nil)
	f.Fuzz(func(t *testing.T, text string) {
		got, err := shared.ParseDecimal(text)
		parts := syntax.FindStringSubmatch(text)
		if parts == nil {
			if err == nil {
				t.Fatalf("%q is no number, but gives %s", text, got)
			}
			return
		}
		if len(parts[1]) > 4 {
			return // too large a power for big.Rat; TestParseDecimal has such cases
		}
		want, ok := new(big.Rat).SetString(text)
		if !ok {
			t.Fatalf("big.Rat refuses %q", text)
		}
		want.Mul(want, big.NewRat(1e6, 1))
		fits := want.IsInt() && want.Sign() >= 0 && want.Num().Cmp(ceiling) < 0
		if fits != (err == nil) || (fits && got.Millionths().Cmp(want.Num()) != 0) {
			t.Fatalf("%q is %s millionths, but gives %s and error %v", text, want, got, err)
		}
	})
}

func TestDecimalArithmeticAgreesWithBigInt(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	draw := func() (shared.Decimal, *big.Int) {
		n := big.NewInt(rng.Int64N(1e18) >> rng.IntN(64))
		n.Add(n.Mul(n, big.NewInt(1e6)), big.NewInt([]int64{0, 1, 999_999, rng.Int64N(1e6)}[rng.IntN(4)]))
		d, ok := shared.FromMillionths(n)
		if !ok {
			t.Fatalf("%s millionths were refused", n)
		}
		return d, n
	}
	for range 5000 {
		a, exactA := draw()
		b, exactB := draw()
		if sum := a.Add(b); sum.Millionths().Cmp(new(big.Int).Add(exactA, exactB)) != 0 {
			t.Fatalf("%s + %s gives %s", a, b, sum)
		}
		if a.Cmp(b) != exactA.Cmp(exactB) || (a == b) != (a.Cmp(b) == 0) {
			t.Fatalf("%s against %s gives %d", a, b, a.Cmp(b))
		}
		text, err := json.Marshal(a)
		var back shared.Decimal
		if err != nil || json.Unmarshal(text, &back) != nil || back != a {
			t.Fatalf("%s goes through JSON as %s and comes back as %s", a, text, back)
		}
	}
}

func TestTenthsAddUpExactly(t *testing.T) {
	if sum := decimal(t, "0.1").Add(decimal(t, "0.2")); sum != decimal(t, "0.3") || sum.Float64() != 0.3 {
		t.Errorf("0.1 + 0.2 gives %s", sum)
	}
}

func TestFromMillionthsRefusesWhatDoesNotFit(t *testing.T) {
	for _, text := range []string{"-1", "1" + strings.Repeat("0", 24), "1" + strings.Repeat("0", 40)} {
		n, _ := new(big.Int).SetString(text, 10)
		if d, ok := shared.FromMillionths(n); ok {
			t.Errorf("%s millionths give %s", text, d)
		}
	}
}
