package network

import (
	"encoding/binary"
	"errors"
)

// Routes holds a route for each commodity. A design can have a hundred thousand, so they have an encoding of their own:
// as varints their number, and each one's length and arcs. Checkpoints of format 1 have plain lists.
type Routes [][]ArcID

// MarshalBinary implements encoding.BinaryMarshaler.
func (r Routes) MarshalBinary() ([]byte, error) {
	data := binary.AppendUvarint(make([]byte, 0, 16*len(r)), uint64(len(r)))
	for _, route := range r {
		data = binary.AppendUvarint(data, uint64(len(route)))
		for _, a := range route {
			data = binary.AppendUvarint(data, uint64(uint32(a)))
		}
	}
	return data, nil
}

// UnmarshalBinary implements encoding.BinaryUnmarshaler. The arcs still need Validate.
func (r *Routes) UnmarshalBinary(data []byte) error {
	numbers := make([]ArcID, 0, len(data)/2)
	for len(data) > 0 {
		n, size := binary.Uvarint(data)
		if size <= 0 {
			return errBrokenRoutes
		}
		numbers, data = append(numbers, ArcID(n)), data[size:]
	}
	if len(numbers) == 0 || numbers[0] < 0 || int(numbers[0]) >= len(numbers) {
		return errBrokenRoutes
	}
	*r, numbers = make(Routes, numbers[0]), numbers[1:]
	for k := range *r {
		if len(numbers) == 0 || numbers[0] < 0 || int(numbers[0]) >= len(numbers) {
			return errBrokenRoutes
		}
		end := 1 + numbers[0]
		(*r)[k], numbers = numbers[1:end:end], numbers[end:]
	}
	if len(numbers) > 0 {
		return errBrokenRoutes
	}
	return nil
}

var errBrokenRoutes = errors.New("a design's routes are broken off")
