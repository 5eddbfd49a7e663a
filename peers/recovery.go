package peers

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"ddsd/storage"
	"ddsd/xmlschema"
)

// A store that was rolled back looks like any other, so at every start each
// peer is asked for newer versions of the node's own documents.

// How long a peer that neither answers nor fails holds up the start.
const (
	patienceWithOldStore = 5 * time.Second
	patienceWithNewStore = 10 * time.Second // from the first answer
)

// A handover is how far one peer has come in handing back our documents.
type handover int

const (
	awaited handover = iota
	unreachable
	// answering means that it is within reach, and so is waited for however slow.
	answering
	// owing means that it has listed versions that the space lacks.
	owing
	handedBack
)

// Recovered is closed once every peer within reach has handed back the node's
// own documents. A new or restored store needs at least one to have answered.
// Until then the node must publish, grant and remove nothing.
func (r *Requester) Recovered() <-chan struct{} { return r.recovered }

// Confirmed reports whether every peer has been asked in this run, so that the
// store cannot have lost anything that one of them knows.
func (r *Requester) Confirmed() bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return !slices.ContainsFunc(r.peers, func(p *peer) bool { return p.handover != handedBack && p.status.State != Self })
}

// MarkRestored makes the next Requester on a store wait for a peer's answer.
// Call it on a store that was restored from a backup.
func MarkRestored(store *storage.Store) error { return store.Write(storage.Change{Key: recoveredKey}) }

func (r *Requester) loadRecovery() error {
	_, err := r.store.Get(recoveredKey)
	if r.needsAnswer = errors.Is(err, storage.ErrNotFound); err != nil && !r.needsAnswer {
		return fmt.Errorf("load %s: %w", recoveredKey, err)
	}
	if r.patience = patienceWithOldStore; r.needsAnswer {
		r.patience = patienceWithNewStore
	}
	if r.opts.SkipRecovery || len(r.peers) == 0 {
		r.finishRecovery()
	}
	return nil
}

func (r *Requester) recovering() bool {
	select {
	case <-r.recovered:
		return false
	default:
		return true
	}
}

// awaitRecovery ends recovery when the peers have had their chance.
func (r *Requester) awaitRecovery(ctx context.Context) {
	var patience <-chan time.Time
	for impatient := false; r.recovering(); {
		needsAnswer, handovers := r.handovers()
		busy := slices.Contains(handovers, answering) || slices.Contains(handovers, owing)
		switch {
		case needsAnswer:
		case !busy && (impatient || !slices.Contains(handovers, awaited)):
			r.finishRecovery()
		case patience == nil:
			patience = time.After(r.patience)
		}
		select {
		case <-r.handed:
		case <-patience:
			impatient = true
		case <-r.recovered:
		case <-ctx.Done():
			return
		}
	}
}

func (r *Requester) handovers() (needsAnswer bool, handovers []handover) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, p := range r.peers {
		handovers = append(handovers, p.handover)
	}
	return r.needsAnswer, handovers
}

// finishRecovery goes ahead without the marker, which only spares the next
// start from waiting for an answer.
func (r *Requester) finishRecovery() {
	if _, err := r.store.Get(recoveredKey); err != nil {
		if err := r.store.Write(storage.Change{Key: recoveredKey, Value: []byte("true")}); err != nil {
			r.opts.Logger.Warn("cannot record that the store has recovered", "error", err)
		}
	}
	r.markRecovered()
}

func (p *peer) handoverState() (state handover) {
	p.locked(func() { state = p.handover })
	return state
}

func (p *peer) setHandover(state handover) {
	r := p.requester
	defer signal(r.handed)
	r.mu.Lock()
	defer r.mu.Unlock()
	if p.handover = state; state != handedBack || !r.needsAnswer {
		return
	}
	// The first to answer may know nothing, and the others may be up by now.
	r.needsAnswer = false
	for _, other := range r.peers {
		if other.handover == unreachable {
			other.handover = awaited
			signal(other.retry)
		}
	}
}

// missHandover stops waiting for a peer that has failed, unless it has shown a
// version that no other peer has brought since.
func (p *peer) missHandover() {
	if p.handoverState() != handedBack && !slices.ContainsFunc(p.owed, p.requester.space.Lacks) {
		p.setHandover(unreachable)
	}
}

// recoverOwn runs once for each peer, even one that answers long after the start.
func (p *peer) recoverOwn(ctx context.Context) error {
	ours := p.requester.space.NSA()
	if p.handoverState() == awaited {
		p.setHandover(answering)
	}
	var owed []xmlschema.Document
	own, err := p.survey(ctx, get(summaryPath+"&nsa="+escape(ours)), func(d xmlschema.Document) bool {
		if d.NSA == ours && p.requester.space.Lacks(d) {
			d.Content = nil
			owed = append(owed, d)
		}
		return d.NSA == ours
	})
	if statusOf(err) == http.StatusNotFound { // How some providers say that an NSA has no documents.
		err = nil
	}
	if err == nil && len(owed) > 0 {
		p.owed = owed
		p.setHandover(owing)
		err = p.takeBack(ctx, own)
	}
	if err != nil {
		return err
	}
	p.owed = nil
	p.setHandover(handedBack)
	return nil
}

// takeBack brings others' documents up to date first. The store has lost those
// too, and a current ledger that obeyed a stale order would undo good circuits.
func (p *peer) takeBack(ctx context.Context, own difference) error {
	ours := p.requester.space.NSA()
	others, err := p.survey(ctx, get(summaryPath), func(d xmlschema.Document) bool { return d.NSA != ours })
	if err != nil {
		return err
	}
	if err := p.pull(ctx, others); statusOf(err) != 0 && !isDown(err) {
		p.report(err) // One that the peer withholds is left to repair.
	} else if err != nil {
		return err
	}
	if err := p.pull(ctx, own); err != nil {
		return err
	}
	p.log.Warn("took back documents that this node's store had lost", "documents", len(own.live), "deletions", len(own.deletions))
	return nil
}
