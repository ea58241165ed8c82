// Package codec is the binary encoding of messages and checkpoint records: CBOR, keyed by field names.
// Checkpoints outlive releases, so what it has written must stay readable.
package codec

import (
	"bytes"
	"math"
	"sync"

	"github.com/fxamacker/cbor/v2"
)

var decoder = sync.OnceValues(cbor.DecOptions{MaxArrayElements: math.MaxInt32, UTF8: cbor.UTF8DecodeInvalid}.DecMode)

// Append encodes the value after the prefix.
func Append[T any](prefix []byte, value *T) ([]byte, error) {
	buffer := bytes.NewBuffer(prefix)
	err := cbor.MarshalToBuffer(value, buffer)
	return buffer.Bytes(), err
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
