package protocol

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"relaynet/internal/cluster/codec"
)

// A message is its version, its form, and then the encoded body or the parcel that holds it.
const (
	formInline = 0
	formParcel = 1
	headerSize = 2
)

const (
	minPatience = 500 * time.Millisecond
	// slowestLink, in bytes a second, stretches the time-outs of large messages.
	slowestLink = 2 << 20
)

var (
	// ErrMalformed marks a message that no retry will make readable.
	ErrMalformed = errors.New("malformed message")
	// ErrRefused marks a large message that a working object store would not take.
	ErrRefused = errors.New("refused by JetStream")
)

// Courier sends and receives messages of any size.
type Courier struct {
	Conn      *nats.Conn
	JetStream jetstream.JetStream
	sharing   sync.Mutex // two uploads of one name would delete each other's chunks
	// broken holds the names whose last upload failed. The store may list such an object, though chunks are missing.
	broken sync.Map
}

// NewCourier returns a courier on the connection.
func NewCourier(conn *nats.Conn) (*Courier, error) {
	js, err := jetstream.New(conn)
	return &Courier{Conn: conn, JetStream: js}, err
}

// Route says how to send for one run.
type Route struct {
	*Courier
	// Queue's object store takes what is too large for one message.
	Queue Queue
	// Patience is the time-out for a small message.
	Patience time.Duration
	shelf    string
}

// Route returns the way to send for one generation of a run's queue.
func (c *Courier) Route(run uuid.UUID, generation uint32, lease time.Duration) Route {
	return Route{Courier: c, Queue: QueueOf(run, generation), Patience: max(lease/2, minPatience)}
}

// Present reports whether a run's coordinator may still be there. Only NATS's word that nobody listens counts.
func (c *Courier) Present(ctx context.Context, run uuid.UUID) bool {
	_, err := c.Conn.RequestWithContext(ctx, PingDesk.Subject(run), nil)
	return !errors.Is(err, nats.ErrNoResponders)
}

// Closed returns the error for a connection that has given up.
func (c *Courier) Closed() error {
	return fmt.Errorf("the connection to NATS is closed: %w", cmp.Or(c.Conn.LastError(), nats.ErrConnectionClosed))
}

func (r Route) deadline(ctx context.Context, size int) (context.Context, context.CancelFunc) {
	return context.WithTimeout(ctx, r.Patience+time.Duration(size/slowestLink)*time.Second)
}

// Send publishes a message.
func Send[M Message](ctx context.Context, r Route, subject string, message *M) error {
	data, _, err := pack(ctx, r, message)
	if err != nil {
		return err
	}
	return r.Conn.Publish(subject, data)
}

// Ask sends a request and returns the answer.
func Ask[Answer, Question Message](ctx context.Context, r Route, subject string, question *Question) (*Answer, error) {
	data, size, err := pack(ctx, r, question)
	if err != nil {
		return nil, err
	}
	waiting, cancel := r.deadline(ctx, size)
	defer cancel()
	reply, err := r.Conn.RequestWithContext(waiting, subject, data)
	if err != nil {
		return nil, err
	}
	return Read[Answer](ctx, r, reply.Data)
}

// Poll asks all who listen on the subject, and collects their answers until ctx ends.
func Poll[Answer Message](ctx context.Context, c *Courier, subject string) ([]*Answer, error) {
	question, err := Encode(&Empty{})
	if err != nil {
		return nil, err
	}
	inbox, err := c.Conn.SubscribeSync(c.Conn.NewInbox())
	if err != nil {
		return nil, err
	}
	defer func() { _ = inbox.Unsubscribe() }()
	if err := c.Conn.PublishRequest(subject, inbox.Subject, question); err != nil {
		return nil, err
	}
	for answers := []*Answer{}; ; {
		reply, err := inbox.NextMsgWithContext(ctx)
		if errors.Is(err, context.DeadlineExceeded) || errors.Is(err, nats.ErrNoResponders) {
			return answers, nil
		} else if err != nil {
			return nil, err
		}
		answer, err := Read[Answer](ctx, Route{Courier: c, Patience: minPatience}, reply.Data)
		if err != nil {
			return nil, err
		}
		answers = append(answers, answer)
	}
}

// Encode returns a message in its inline form, whatever its size.
func Encode[M Message](message *M) ([]byte, error) {
	return codec.Append([]byte{Version, formInline}, message)
}

// Read decodes a message, fetching it first if it came as a parcel.
func Read[M Message](ctx context.Context, r Route, data []byte) (*M, error) {
	if len(data) < headerSize || data[1] > formParcel {
		return nil, fmt.Errorf("%w: it has no relaynet header", ErrMalformed)
	}
	if data[0] != Version {
		return nil, fmt.Errorf("%w: it has protocol version %d, and this program speaks %d", ErrMalformed, data[0], Version)
	}
	body := data[headerSize:]
	if data[1] == formParcel {
		p, err := decode[parcel](body)
		if err != nil {
			return nil, err
		}
		if body, err = r.download(ctx, *p); err != nil {
			return nil, fmt.Errorf("fetching a message of %d bytes from NATS: %w", p.Size, err)
		}
	}
	return decode[M](body)
}

func decode[M Message](body []byte) (*M, error) {
	message, err := codec.Decode[M](body)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return message, nil
}
