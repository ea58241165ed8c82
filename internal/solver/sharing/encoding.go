package sharing

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/klauspost/compress/s2"

	"relaynet/internal/network"
	"relaynet/internal/solver/label"
	"relaynet/internal/solver/subtree"
)

// encodingVersion is the first byte of an encoded domain. Checkpoints store these bytes, so a new encoding needs
// a new version, and DecodeDomain must go on reading this one.
const encodingVersion = 1

var errDamaged = errors.New("a node's warm start is damaged or from a later version")

// Encode packs the domain. What is bought is not part of it: applying the node's decisions restores that.
//
// After the version comes an S2 block, in which numbers are uvarints and parts of 1 are a byte each:
//   - the number of claims, and for each its step from the last in element × commodity order, times 4, plus its ways;
//   - all shares, all means, and how often each commodity loops;
//   - the number of cuts, and for each the bits of its rate and shortfall as float32, its right-hand side, its number
//     of terms, and each term's element and coefficient.
func (d *Domain) Encode() []byte {
	data := make([]byte, 0, 4*len(d.claims)+8)
	put := func(numbers ...uint64) {
		for _, n := range numbers {
			data = binary.AppendUvarint(data, n)
		}
	}
	put(uint64(len(d.claims)))
	var last uint64
	for e := range network.ElementID(len(d.net.Costs)) {
		for _, c := range d.on(e) {
			at := uint64(e)*uint64(len(d.net.Commodities)) + uint64(c.commodity) + 1
			put((at-last)<<2 | uint64(c.ways))
			last = at
		}
	}
	for _, c := range d.claims {
		data = append(data, toByte(c.share))
	}
	for _, c := range d.claims {
		data = append(data, toByte(c.mean))
	}
	for _, looping := range d.looping {
		data = append(data, toByte(looping))
	}
	put(uint64(len(d.levies)))
	for _, l := range d.levies {
		put(uint64(math.Float32bits(l.rate)), uint64(math.Float32bits(l.shortfall)), uint64(l.cut.AtLeast), uint64(len(l.cut.Terms)))
		for _, term := range l.cut.Terms {
			put(uint64(term.Element), uint64(term.Coefficient))
		}
	}
	return append([]byte{encodingVersion}, s2.Encode(nil, data)...)
}

func toByte(part float32) byte { return byte(min(part, 1)*math.MaxUint8 + 0.5) }

// DecodeDomain unpacks what Encode wrote for the same network.
func DecodeDomain(net *network.Network, encoded []byte) (*Domain, error) {
	if len(encoded) == 0 || encoded[0] != encodingVersion {
		return nil, errDamaged
	}
	numbers := len(net.Costs)*len(net.Commodities)*3 + len(net.Commodities) + maxLevies*(4+2*net.NodeCount()) + 2
	if size, err := s2.DecodedLen(encoded[1:]); err != nil || size > numbers*binary.MaxVarintLen64 {
		return nil, errDamaged
	}
	data, err := s2.Decode(nil, encoded[1:])
	if err != nil {
		return nil, errDamaged
	}
	r := &reader{data: data}
	d := r.claims(net)
	for slot := range d.claims {
		d.claims[slot].share = r.part()
	}
	for slot := range d.claims {
		d.claims[slot].mean = r.part()
	}
	for k := range d.looping {
		d.looping[k] = r.part()
	}
	for range r.number(maxLevies) {
		d.levies = append(d.levies, r.levy(net))
	}
	if r.damaged || len(r.data) > 0 {
		return nil, errDamaged
	}
	for e := range network.ElementID(len(net.Costs)) {
		d.first[e+1] = max(d.first[e+1], d.first[e])
		normalize(d.on(e))
	}
	return d, nil
}

// reader takes values off the front of data. Once damaged, it gives zeros.
type reader struct {
	data    []byte
	damaged bool
}

// require marks the data as damaged unless the condition holds, and reports whether it is still sound.
func (r *reader) require(condition bool) bool {
	r.damaged = r.damaged || !condition
	return !r.damaged
}

func (r *reader) number(most uint64) uint64 {
	n, size := binary.Uvarint(r.data)
	if !r.require(size > 0 && n <= most) {
		return 0
	}
	r.data = r.data[size:]
	return n
}

func (r *reader) part() float32 {
	if !r.require(len(r.data) > 0) {
		return 0
	}
	part := float32(r.data[0]) / math.MaxUint8
	r.data = r.data[1:]
	return part
}

func (r *reader) claims(net *network.Network) *Domain {
	count, commodities := int(r.number(uint64(len(r.data)))), uint64(len(net.Commodities))
	d, pairs := emptyDomain(net, count), uint64(len(net.Costs))*commodities
	var at uint64
	for range count {
		packed := r.number((pairs-at)<<2 | 3)
		if !r.require(packed>>2 > 0) {
			break
		}
		at += packed >> 2
		e, k, ways := network.ElementID((at-1)/commodities), network.CommodityID((at-1)%commodities), uint8(packed&3)
		r.require(ways != 0 && ways&^initialWays(net, e, net.Commodities[k]) == 0)
		d.claims = append(d.claims, claim{commodity: k, ways: ways})
		d.first[e+1] = label.Slot(len(d.claims))
	}
	return d
}

func (r *reader) levy(net *network.Network) levy {
	l := levy{
		rate:      math.Float32frombits(uint32(r.number(math.MaxUint32))),
		shortfall: math.Float32frombits(uint32(r.number(math.MaxUint32))),
		cut:       subtree.Cut{AtLeast: int32(r.number(math.MaxInt32))},
	}
	for range r.number(uint64(net.NodeCount())) {
		l.cut.Terms = append(l.cut.Terms, subtree.Term{Element: network.ElementID(r.number(math.MaxInt32)), Coefficient: int32(r.number(math.MaxInt32))})
	}
	r.require(l.cut.Validate(net) == nil && l.cut.IsOnRelays(net))
	return l
}
