package cuts

import (
	"iter"
	"slices"
	"testing"

	"relaynet/internal/network"
	"relaynet/internal/solver/subtree"
)

// runCut asks for one of length elements, starting at first.
func runCut(first, length int) subtree.Cut {
	cut := subtree.Cut{AtLeast: 1}
	for e := range length {
		cut.Terms = append(cut.Terms, subtree.Term{Element: network.ElementID(first + e), Coefficient: 1})
	}
	return cut
}

func expectFirstElements(t *testing.T, cuts iter.Seq[subtree.Cut], want ...network.ElementID) {
	t.Helper()
	var got []network.ElementID
	for cut := range cuts {
		got = append(got, cut.Terms[0].Element)
	}
	if !slices.Equal(got, want) {
		t.Errorf("the pool holds the cuts %v, want %v", got, want)
	}
}

func TestPoolDropsDuplicatesOnly(t *testing.T) {
	pool := NewPool(8)
	otherSide, otherCoefficient := runCut(1, 3), runCut(1, 3)
	otherSide.AtLeast, otherCoefficient.Terms[2].Coefficient = 2, 2
	for _, cut := range []subtree.Cut{runCut(1, 3), runCut(1, 2), otherSide, otherCoefficient} {
		if first, second := pool.Add(cut), pool.Add(cut); !first || second {
			t.Errorf("adding %v twice reported new = %t, %t", cut, first, second)
		}
	}
}

func TestPoolEvictsTheCutUnusedForLongest(t *testing.T) {
	pool := NewPool(3)
	for _, first := range []int{1, 2, 3, 1, 4} {
		pool.Add(runCut(first, 1))
	}
	expectFirstElements(t, pool.All(), 1, 3, 4)
}

func TestPoolHandsOutItsCutsInInstalments(t *testing.T) {
	pool := NewPool(8)
	for first := range 3 {
		pool.Add(runCut(first, 2))
	}
	var mark int64
	for _, want := range [][]network.ElementID{{0, 1}, {2}, {}, {}} {
		var cuts []subtree.Cut
		cuts, mark = pool.After(mark, 3)
		expectFirstElements(t, slices.Values(cuts), want...)
	}
}

func TestPoolBoundsItsTerms(t *testing.T) {
	pool := NewPool(4)
	for first := range 3 {
		pool.Add(runCut(first, 2*termsPerCut))
	}
	pool.Add(runCut(9, 4*termsPerCut+1))
	expectFirstElements(t, pool.All(), 1, 2)
}

func TestPoolAgesCutsOut(t *testing.T) {
	pool := NewPool(8)
	pool.Add(runCut(1, 1))
	pool.Add(runCut(2, 1))
	pool.Age(2)
	pool.Age(2)
	expectFirstElements(t, pool.All(), 1, 2)
	pool.Add(runCut(2, 1))
	pool.Age(2)
	expectFirstElements(t, pool.All(), 2)
}
