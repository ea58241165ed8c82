package worker

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"relaynet/internal/cluster/protocol"
	"relaynet/internal/solver/subtree"
)

const (
	// sharedWait is how long an idle thread waits at one queue while there are others to look at.
	sharedWait = 100 * time.Millisecond
	// retryPause follows a failure to reach a queue.
	retryPause = 100 * time.Millisecond
)

// thread takes one task at a time, from each job in turn.
type thread struct {
	worker *worker
	index  int
	posts  map[*job]*post
	turn   int
}

// post is a thread's place in one job.
type post struct {
	job      *job
	queue    protocol.Queue
	consumer jetstream.Consumer
	searcher subtree.Searcher
	known    protocol.Knowledge
	// handedIn is closed once the last report needs no more sending.
	handedIn chan struct{}
}

func (w *worker) runThread(index int) {
	runtime.LockOSThread() // a Searcher lives on one OS thread
	defer runtime.UnlockOSThread()
	t := &thread{worker: w, index: index, posts: make(map[*job]*post)}
	for w.quit.Err() == nil {
		jobs, unchanged := w.servedJobs()
		t.keepPosts(jobs)
		if len(jobs) == 0 {
			<-unchanged.Done()
		} else if p, message := t.next(unchanged, jobs); message != nil {
			w.setBusy(index, p.job)
			t.work(p, message)
			w.setBusy(index, nil)
		}
	}
	t.keepPosts(nil)
}

// keepPosts opens a post in each of the jobs, and closes all others.
func (t *thread) keepPosts(jobs []*job) {
	for j, p := range t.posts {
		if !slices.Contains(jobs, j) {
			p.dropSearcher()
			<-p.handedIn
			delete(t.posts, j)
		}
	}
	for _, j := range jobs {
		if t.posts[j] == nil {
			t.posts[j] = &post{job: j, handedIn: make(chan struct{})}
			close(t.posts[j].handedIn)
		}
	}
}

func (p *post) dropSearcher() {
	if p.searcher != nil {
		p.searcher.Close()
	}
	p.searcher, p.known = nil, protocol.Knowledge{}
}

// next returns a ticket, or nil after a short wait. It asks for one only, and only while the thread is free,
// so that no worker hoards tasks.
func (t *thread) next(unchanged context.Context, jobs []*job) (*post, jetstream.Msg) {
	inTurn := func() *post {
		t.turn++
		return t.posts[jobs[t.turn%len(jobs)]]
	}
	// A frozen worker's request can swallow a ticket until it expires, so even a lone job's wait is short.
	wait := 2 * jobs[0].beat()
	if len(jobs) > 1 {
		wait = sharedWait
		for range jobs {
			p := inTurn()
			if message, _ := p.pull(0); message != nil {
				return p, message
			}
		}
	}
	p := inTurn()
	message, err := p.pull(wait)
	if err != nil && !errors.Is(err, nats.ErrTimeout) {
		pause(unchanged, retryPause)
	}
	return p, message
}

// pull gives a request up only when its queue is of no more use: a ticket that is on its way to an abandoned
// request comes round again only after seconds.
func (p *post) pull(wait time.Duration) (jetstream.Msg, error) {
	ctx, route := p.job.currentQueue()
	if err := p.findQueue(ctx, route); err != nil {
		return nil, err
	}
	if wait > 0 {
		return p.consumer.Next(jetstream.FetchContext(serverDeadline{ctx, time.Now().Add(wait)}))
	}
	batch, err := p.consumer.FetchNoWait(1)
	if err != nil {
		return nil, err
	}
	return <-batch.Messages(), nil
}

// serverDeadline has the server end a request at the deadline, while the client goes on listening for its last word.
type serverDeadline struct {
	context.Context
	at time.Time
}

func (d serverDeadline) Deadline() (time.Time, bool) { return d.at, true }

func (p *post) findQueue(ctx context.Context, route protocol.Route) (err error) {
	if ctx.Err() != nil || p.queue == route.Queue {
		return ctx.Err()
	}
	ctx, cancel := context.WithTimeout(ctx, route.Patience)
	defer cancel()
	if p.consumer, err = route.JetStream.Consumer(ctx, string(route.Queue), protocol.Consumer); err == nil {
		p.queue = route.Queue
	}
	return err
}
