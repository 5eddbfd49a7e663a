package peers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"ddsd/dds"
	"ddsd/xmlschema"
)

// A peer is the loop that follows one provider.
type peer struct {
	Peer
	requester *Requester
	log       *slog.Logger
	wake      chan struct{}
	retry     chan struct{} // ends the pause after a failure
	ended     chan struct{} // closed when the loop is over
	// predecessors are the ends of earlier loops for the same URL.
	predecessors []chan struct{}

	// Shared with notifications and Status, under requester.mu.
	status      PeerStatus
	held        *subscription // never changed, only replaced
	subscribing bool
	waiters     []chan<- struct{} // told when subscribing ends
	servedAs    string            // the name in the peer's certificate
	heard       time.Time         // the last notification, or when we began to expect one
	recheckAt   time.Time         // when to make up for a notification that was not stored
	handover    handover
	dropped     bool
	stop        func() // ends the following

	// The loop's own.
	greeted       bool
	agenda        agenda
	owed          []xmlschema.Document // our own, of which it has listed newer versions
	owedDeletions bool                 // a new subscription's dump leaves them out
	listTag       string               // the ETag of the last summary list that was fully dealt with
}

// Why a peer is left alone.
var (
	errSelf      = errors.New("it has this node's own NSA: it is this node, or one of the two needs another identifier")
	errDuplicate = errors.New("it is the same provider as another peer")
)

func (r *Requester) newPeer(config Peer) *peer {
	return &peer{
		Peer: config, requester: r, log: r.opts.Logger.With("peer", config.URL), stop: func() {},
		wake: make(chan struct{}, 1), retry: make(chan struct{}, 1), ended: make(chan struct{}),
		status: PeerStatus{
			URL: config.URL, PullOnly: config.PullOnly, Identity: config.Identity, Since: time.Now().UTC(), State: Connecting,
		},
	}
}

func (p *peer) run(ctx context.Context) {
	var pause time.Duration
	for ctx.Err() == nil {
		err := p.step(ctx)
		if ctx.Err() != nil {
			return
		}
		if err != nil {
			p.fail(err)
			pause = nextPause(pause, err, p.requester.recovering())
			await(ctx, pause, p.retry)
			continue
		}
		pause = 0
		await(ctx, time.Until(p.nextStep()), p.wake)
	}
}

// step does whatever is due.
func (p *peer) step(ctx context.Context) error {
	p.takeRecheck()
	if !p.greeted {
		if err := p.bootstrap(ctx); err != nil {
			return err
		}
	}
	if !p.PullOnly && isDue(p.agenda.nextAudit(p.lastHeard(), p.requester.opts)) {
		if err := p.audit(ctx); err != nil {
			return err
		}
	}
	state := p.healthyState()
	if err := p.catchUp(ctx, state != Subscribed); err != nil {
		return err
	}
	p.setState(state)
	return nil
}

func (p *peer) healthyState() State {
	switch {
	case p.PullOnly:
		return Pulling
	case p.agenda.silent(p.lastHeard(), time.Now()):
		return Silent
	}
	return Subscribed
}

func (p *peer) nextStep() time.Time {
	opts := p.requester.opts
	due := []time.Time{p.agenda.nextRepair(opts)}
	if !p.PullOnly {
		due = append(due, p.agenda.nextAudit(p.lastHeard(), opts))
	}
	p.locked(func() {
		if p.status.State != Subscribed {
			due = append(due, p.agenda.nextPull(opts))
		}
		if !p.recheckAt.IsZero() {
			due = append(due, p.recheckAt)
		}
	})
	return slices.MinFunc(due, time.Time.Compare)
}

func (p *peer) lastHeard() (heard time.Time) {
	p.locked(func() { heard = p.heard })
	return heard
}

// takeRecheck makes everything due, if that was asked for.
func (p *peer) takeRecheck() {
	p.locked(func() {
		if !p.recheckAt.IsZero() && isDue(p.recheckAt) {
			p.recheckAt, p.greeted, p.agenda = time.Time{}, false, agenda{}
		}
	})
}

// fail starts the peering over: whatever answers next may be another server.
func (p *peer) fail(err error) {
	p.greeted, p.agenda.audited = false, time.Time{}
	p.report(err)
	p.missHandover()
	switch {
	case errors.Is(err, errSelf):
		p.setState(Self)
		p.requester.recoverAlone()
	case errors.Is(err, errDuplicate):
		p.setState(Duplicate)
	default:
		p.setState(Failing)
	}
}

// recoverAlone ends recovery if no peer is left but this node itself.
func (r *Requester) recoverAlone() {
	signal(r.handed) // The peer that was awaited may be the one that is gone.
	if r.recovering() && !slices.ContainsFunc(r.Status(), func(s PeerStatus) bool { return s.State != Self }) {
		r.finishRecovery()
	}
}

// bootstrap is section 9 of the standard: learn who the peer is from its local
// documents. Then, if need be, take back our own.
func (p *peer) bootstrap(ctx context.Context) error {
	local, err := p.survey(ctx, get("/local?summary=true"), describesAgent)
	if err != nil {
		return err
	}
	// A provider that has published nothing may not say who it is.
	nsa := cmp.Or(local.header.Get(dds.ProviderHeader), local.firstNSA)
	if nsa != "" {
		p.setNSA(nsa)
	}
	if nsa == p.requester.space.NSA() {
		return errSelf
	}
	if p.handoverState() != handedBack {
		if err := p.recoverOwn(ctx); err != nil {
			err = fmt.Errorf("recover this node's documents: %w", err)
			if p.requester.recovering() || statusOf(err) == 0 || isDown(err) {
				return err
			}
			p.missHandover()
			p.report(err) // A peer that will not list them is still worth following.
		}
	}
	if err := p.pull(ctx, local); err != nil && ctx.Err() == nil {
		p.report(err) // The subscription or a repair will bring them.
	}
	p.greeted = true
	p.locked(func() { p.heard = time.Now() })
	return nil
}

// describesAgent leaves a peer's other documents, of which there may be many,
// to the dump that follows.
func describesAgent(d xmlschema.Document) bool {
	return d.Type == xmlschema.TypeNSA || d.Type == xmlschema.TypeNML || d.Type == xmlschema.TypeServiceDefinition
}

func isDue(t time.Time) bool { return !t.After(time.Now()) }

func await(ctx context.Context, d time.Duration, wake <-chan struct{}) {
	select {
	case <-ctx.Done():
	case <-wake:
	case <-time.After(d):
	}
}
