package sharing

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/klauspost/compress/s2"

	"relaynet/internal/label"
	"relaynet/internal/network"
)

// encodingVersion is the first byte of an encoded domain. Checkpoints store these bytes.
const encodingVersion = 1

var errDamaged = errors.New("a node's warm start is damaged or from a later version")

// Encode packs the domain's claims, with shares and means rounded to a byte each. What is bought is not part
// of it: applying the node's decisions restores that.
//
// After the version comes an S2 block: the number of claims; per claim a uvarint with the step from the last
// claim in element × commodity order, shifted left by two, and its ways; then all shares; then all means; then
// how often each commodity loops.
func (d *Domain) Encode() []byte {
	data := binary.AppendUvarint(make([]byte, 0, 4*len(d.claims)+8), uint64(len(d.claims)))
	last := int64(-1)
	for e := range network.ElementID(len(d.net.Costs)) {
		for _, c := range d.on(e) {
			at := int64(e)*int64(len(d.net.Commodities)) + int64(c.commodity)
			data, last = binary.AppendUvarint(data, uint64(at-last)<<2|uint64(c.ways)), at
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
	return append([]byte{encodingVersion}, s2.Encode(nil, data)...)
}

func toByte(part float32) byte { return byte(min(part, 1)*math.MaxUint8 + 0.5) }

func fromByte(b byte) float32 { return float32(b) / math.MaxUint8 }

// DecodeDomain unpacks what Encode wrote for the same network.
func DecodeDomain(net *network.Network, encoded []byte) (*Domain, error) {
	pairs := uint64(len(net.Costs)) * uint64(len(net.Commodities))
	if len(encoded) == 0 || encoded[0] != encodingVersion {
		return nil, errDamaged
	}
	if size, err := s2.DecodedLen(encoded[1:]); err != nil || uint64(size) > (pairs+1)*(binary.MaxVarintLen64+3) {
		return nil, errDamaged
	}
	data, err := s2.Decode(nil, encoded[1:])
	if err != nil {
		return nil, errDamaged
	}
	count, size := binary.Uvarint(data)
	end := len(data) - len(net.Commodities)
	if size <= 0 || end < size || count > uint64(end-size)/3 {
		return nil, errDamaged
	}
	places, shares, means := data[size:end-2*int(count)], data[end-2*int(count):], data[end-int(count):]
	d := emptyDomain(net, int(count))
	for k, looping := range data[end:] {
		d.looping[k] = fromByte(looping)
	}
	var next uint64
	for slot := range count {
		packed, size := binary.Uvarint(places)
		if next += packed >> 2; size <= 0 || packed>>2 == 0 || next > pairs {
			return nil, errDamaged
		}
		places = places[size:]
		e, k := network.ElementID((next-1)/uint64(len(net.Commodities))), (next-1)%uint64(len(net.Commodities))
		ways := uint8(packed & 3)
		if ways == 0 || ways&^initialWays(net, e, net.Commodities[k]) != 0 {
			return nil, errDamaged
		}
		d.claims = append(d.claims, claim{network.CommodityID(k), fromByte(shares[slot]), fromByte(means[slot]), ways})
		d.first[e+1] = label.Slot(len(d.claims))
	}
	for e := range network.ElementID(len(net.Costs)) {
		d.first[e+1] = max(d.first[e+1], d.first[e])
		normalize(d.on(e))
	}
	return d, nil
}
