package protocol

import (
	"errors"
	"fmt"
	"strings"

	"github.com/nats-io/nats.go/jetstream"
)

// ErrLimit marks a refusal that a limit of the NATS server or account is the cause of.
var ErrLimit = errors.New("a limit of the NATS server or account is in the way")

// JetStream's error codes that a job can work around.
const (
	CodeMaxBytesRequired jetstream.ErrorCode = 10113
	CodeMaxAckPending    jetstream.ErrorCode = 10121
)

const memoryLimit = "max_mem of the account, or max_memory_store of the server; a job keeps its queue and large messages in memory"

// limits names the setting behind each of JetStream's refusals.
var limits = map[jetstream.ErrorCode]string{
	10002: memoryLimit, 10023: memoryLimit, 10028: memoryLimit,
	10026:                "max_consumers; a job needs one, and one for each large message that is being read",
	10027:                "max_streams; each running job needs two",
	10120:                "the account's tiers, of which a job needs R1",
	10122:                "memory_max_stream_bytes",
	CodeMaxBytesRequired: "max_bytes_required",
	CodeMaxAckPending:    "max_ack_pending",
}

// Code returns JetStream's code for an error, or 0.
func Code(err error) jetstream.ErrorCode {
	if refusal, answered := errors.AsType[*jetstream.APIError](err); answered {
		return refusal.ErrorCode
	}
	return 0
}

// NameLimit adds to an error the limit that has caused it, if one has.
func NameLimit(err error) error {
	limit, known := limits[Code(err)]
	// A full stream has no code of its own.
	if Code(err) != 0 && strings.Contains(err.Error(), "maximum bytes exceeded") {
		limit, known = "memory_max_stream_bytes or max_mem, from which the job's streams take their size", true
	}
	if !known {
		return err
	}
	return fmt.Errorf("%w: raise %s (%w)", ErrLimit, limit, err)
}
