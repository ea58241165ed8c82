// Package codec is the binary encoding of messages and checkpoint records: CBOR, keyed by field names.
// Checkpoints outlive releases, so what it has written must stay readable.
package codec

import (
	"encoding/binary"
	"errors"
	"math"
	"sync"

	"github.com/fxamacker/cbor/v2"

	"relaynet/internal/network"
	"relaynet/internal/subtree"
)

var decoder = sync.OnceValues(cbor.DecOptions{MaxArrayElements: math.MaxInt32, UTF8: cbor.UTF8DecodeInvalid}.DecMode)

// Append encodes the value after the prefix.
func Append[T any](prefix []byte, value *T) ([]byte, error) {
	data, err := cbor.Marshal(value)
	return append(prefix, data...), err
}

// Decode reads what Append wrote. The value shares no memory with data.
func Decode[T any](data []byte) (*T, error) {
	mode, err := decoder()
	if err != nil {
		return nil, err
	}
	value := new(T)
	return value, mode.Unmarshal(data, value)
}

// Cuts is a list of cuts that encodes to about two bytes a term, a tenth of its size with field names.
type Cuts []subtree.Cut

// MarshalBinary writes each cut as varints: right-hand side, length, then element step and coefficient.
func (c Cuts) MarshalBinary() ([]byte, error) {
	var data []byte
	put := func(n int32) { data = binary.AppendUvarint(data, uint64(uint32(n))) }
	for _, cut := range c {
		put(cut.AtLeast)
		put(int32(len(cut.Terms)))
		var previous network.ElementID
		for _, term := range cut.Terms {
			put(int32(term.Element - previous))
			put(term.Coefficient)
			previous = term.Element
		}
	}
	return data, nil
}

// UnmarshalBinary reads what MarshalBinary wrote. The cuts still need Validate.
func (c *Cuts) UnmarshalBinary(data []byte) error {
	intact := true
	next := func() int32 {
		n, size := binary.Uvarint(data)
		if size <= 0 || n > math.MaxUint32 {
			intact = false
			return 0
		}
		data = data[size:]
		return int32(n)
	}
	for *c = nil; intact && len(data) > 0; {
		cut := subtree.Cut{AtLeast: next()}
		length := int(next())
		if length < 0 || length > len(data) {
			intact = false
			break
		}
		cut.Terms = make([]subtree.Term, length)
		var element network.ElementID
		for i := range cut.Terms {
			element += network.ElementID(next())
			cut.Terms[i] = subtree.Term{Element: element, Coefficient: next()}
		}
		*c = append(*c, cut)
	}
	if !intact {
		return errors.New("a list of cuts is broken off")
	}
	return nil
}
