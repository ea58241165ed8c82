package coordinator

import (
	"context"

	"relaynet/internal/cluster/protocol"
	"relaynet/internal/network"
)

// broadcast has a beacon sent to all workers.
func (r *run) broadcast() {
	r.beaconDue = true
	r.toAnnounce.raise()
}

// enqueue has a task's ticket published.
func (r *run) enqueue(t *task) {
	t.silence = 0
	r.ticketsDue = append(r.ticketsDue, t)
	r.toAnnounce.raise()
}

// beacon describes the run to workers whose incumbent scores theirCutoff.
func (r *run) beacon(theirCutoff network.Score) protocol.Beacon {
	r.serial++
	beacon := protocol.Beacon{
		Run: r.id, Serial: r.serial, Fingerprint: r.identity.Fingerprint, Routing: r.Network.Routing, Settings: r.Settings,
		Lease: r.Lease, Generation: r.generation, Phase: r.phase, Hungry: r.hungry(), Cutoff: r.state.Incumbent.Score(),
	}
	if beacon.Cutoff.Beats(theirCutoff) {
		beacon.Incumbent = r.state.Incumbent
	}
	for _, t := range r.tasks {
		if t.recalled {
			beacon.Recall = append(beacon.Recall, t.holder)
		}
	}
	return beacon
}

func (r *run) announce(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-r.toAnnounce:
			r.publishDue(ctx)
		}
	}
}

// publishDue waits for no confirmation: beacons and unclaimed tickets are repeated anyway.
func (r *run) publishDue(ctx context.Context) {
	var tickets []*protocol.Ticket
	var beacon *protocol.Beacon
	var rollCall bool
	r.locked(func() {
		for _, t := range r.ticketsDue {
			if r.generation > 0 && r.phase == protocol.Running && r.tasks[t.ticket.Task] != nil && !t.held() {
				tickets = append(tickets, &t.ticket)
			}
		}
		if r.beaconDue {
			beacon = new(r.beacon(r.announced))
			r.announced = beacon.Cutoff
		}
		rollCall = r.rollCallDue && r.phase == protocol.Running
		r.ticketsDue, r.beaconDue, r.rollCallDue = nil, false, false
	})
	route := r.route()
	complain := func(err error) {
		if err != nil && ctx.Err() == nil && route.Conn.IsConnected() {
			r.Logger.Warn("publishing failed", "error", err)
		}
	}
	for _, ticket := range tickets {
		complain(protocol.Send(ctx, route, route.Queue.Subject(ticket.Task), ticket))
	}
	if call, err := protocol.RollCall(r.id, r.Lease); rollCall && err == nil {
		complain(route.Conn.Publish(protocol.BeaconSubject, call))
	}
	if beacon != nil {
		err := protocol.Send(ctx, route, protocol.BeaconSubject, beacon)
		if err != nil && beacon.Incumbent != nil {
			beacon.Incumbent = nil // the object store may be missing or full, and workers must hear of the run all the same
			err = protocol.Send(ctx, route, protocol.BeaconSubject, beacon)
		}
		complain(err)
	}
}
