package oracle

import (
	"iter"
	"math/bits"
)

const setSize = 64

// set holds positions in the instance's nodes or arcs.
type set uint64

func (s set) has(i int) bool    { return s&(1<<i) != 0 }
func (s set) with(i int) set    { return s | 1<<i }
func (s set) without(i int) set { return s &^ (1 << i) }

func (s set) members() iter.Seq[int] {
	return func(yield func(int) bool) {
		for rest := uint64(s); rest != 0; rest &= rest - 1 {
			if !yield(bits.TrailingZeros64(rest)) {
				return
			}
		}
	}
}

type purchases struct{ arcs, relays set }

func (p purchases) with(q purchases) purchases {
	return purchases{p.arcs | q.arcs, p.relays | q.relays}
}
func (p purchases) within(q purchases) bool { return p.with(q) == q }
func (p purchases) size() int {
	return bits.OnesCount64(uint64(p.arcs)) + bits.OnesCount64(uint64(p.relays))
}
