package protocol

import (
	"fmt"
	"strings"

	"github.com/google/uuid"
)

// The subjects that all runs share. No subject or stream name holds any text from a user.
const (
	// BeaconSubject carries every run's beacons.
	BeaconSubject = "relaynet.beacon"
	// HelloSubject is where a new worker asks for beacons.
	HelloSubject = "relaynet.hello"
	// StatusSubject is where every coordinator answers with its progress.
	StatusSubject = "relaynet.status"
)

// Desk is a kind of request to one run's coordinator.
type Desk string

// The desks of a run.
const (
	InstanceDesk  Desk = "instance"
	HeartbeatDesk Desk = "heartbeat"
	ClaimDesk     Desk = "claim"
	ReportDesk    Desk = "report"
	// PingDesk answers as long as the coordinator is there.
	PingDesk Desk = "ping"
)

// Subject returns the address of the desk.
func (d Desk) Subject(run uuid.UUID) string { return "relaynet.run." + run.String() + "." + string(d) }

// Consumer is the name of the one pull consumer that all workers of a queue share.
const Consumer = "workers"

const queuePrefix = "RELAYNET_"

// Queue names a run's work-queue stream, and the object store beside it.
type Queue string

// QueueOf returns the name of one generation of a run's queue.
func QueueOf(run uuid.UUID, generation uint32) Queue {
	return Queue(fmt.Sprintf("%s%s_%d", queuePrefix, run, generation))
}

// Subjects returns the pattern that the queue's stream listens on.
func (q Queue) Subjects() string { return "relaynet.queue." + string(q) + ".*" }

// Subject returns a task's own subject, so that a repeated ticket replaces the earlier one.
func (q Queue) Subject(task uuid.UUID) string {
	return strings.TrimSuffix(q.Subjects(), "*") + task.String()
}

// RunOfStream returns the run that a queue's or object store's stream belongs to, if it is one of ours.
func RunOfStream(stream string) (uuid.UUID, bool) {
	rest, ours := strings.CutPrefix(strings.TrimPrefix(stream, "OBJ_"), queuePrefix)
	id, _, _ := strings.Cut(rest, "_")
	run, err := uuid.Parse(id)
	return run, ours && err == nil
}
