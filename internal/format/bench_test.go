package format_test

import (
	"testing"

	"relaynet/internal/format"
)

// The file has about 7,000 arcs.
func BenchmarkReadJSON(b *testing.B) {
	for b.Loop() {
		if _, err := format.ReadInstance("../../testdata/synthetic/konak2-160N-10K-35L.json"); err != nil {
			b.Fatal(err)
		}
	}
}
