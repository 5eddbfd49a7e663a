package peers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"ddsd/dds"
	"ddsd/xmlschema"
)

const (
	// Providers other than ddsd ignore the second parameter.
	summaryPath = "/documents?summary=true&tombstones=true"
	// maxMissing bounds the memory that one list can take.
	maxMissing = 100_000
	// fetchers is how many documents are in flight, and so can share a sync.
	fetchers = 8
)

// A difference is what a peer's summary list has and the space lacks.
type difference struct {
	live      []xmlschema.Key
	deletions []xmlschema.Document
	// signedDeletions are fetched, since a summary leaves their signatures out.
	signedDeletions []xmlschema.Key
	partial         bool // there was more than maxMissing

	header   http.Header
	firstNSA string
}

// catchUp reads the peer's summary list if there is a reason to.
func (p *peer) catchUp(ctx context.Context, pulling bool) error {
	opts := p.requester.opts
	full := isDue(p.agenda.nextRepair(opts))
	switch {
	case full || pulling && isDue(p.agenda.nextPull(opts)):
		return p.repair(ctx, full)
	case p.owedDeletions:
		d, err := p.survey(ctx, get(summaryPath), hasExpired)
		if err == nil {
			err = p.pull(ctx, d)
		}
		p.owedDeletions = err != nil
		return err
	}
	return nil
}

// repair takes whatever the peer has that is newer. Unless it is full, a list
// that is the same as last time is not sent again.
func (p *peer) repair(ctx context.Context, full bool) error {
	q := get(summaryPath)
	if !full {
		q.ifNoneMatch = p.listTag
	}
	d, err := p.survey(ctx, q, func(xmlschema.Document) bool { return true })
	if err == nil {
		err = p.pull(ctx, d)
	}
	if err != nil {
		return err
	}
	p.listTag, p.owedDeletions, p.agenda.pulled = d.header.Get("ETag"), false, time.Now()
	p.synced()
	if full {
		p.agenda.repaired = p.agenda.pulled
	}
	return nil
}

// survey streams a summary list, and keeps the wanted entries that are news.
func (p *peer) survey(ctx context.Context, q request, wanted func(xmlschema.Document) bool) (difference, error) {
	r, err := p.send(ctx, q)
	if err != nil {
		return difference{}, err
	}
	defer r.Close()
	d := difference{header: r.Header}
	if r.StatusCode == http.StatusNotModified {
		return d, nil
	}
	member := p.isMember()
	for listed, err := range xmlschema.ReadDocuments(r, r.format()) {
		if bad, ok := errors.AsType[*xmlschema.DocumentError](err); ok {
			p.report(bad)
			continue
		}
		if err != nil {
			return d, q.failed(err)
		}
		d.firstNSA = cmp.Or(d.firstNSA, listed.NSA)
		if !wanted(listed) || !p.requester.space.Lacks(listed) || !p.mayBring(listed, member) {
			continue
		}
		if d.add(listed); d.partial {
			break
		}
	}
	return d, nil
}

func (d *difference) add(listed xmlschema.Document) {
	switch {
	case len(d.live)+len(d.deletions)+len(d.signedDeletions) == maxMissing:
		d.partial = true
	case hasExpired(listed) && isSigned(listed):
		d.signedDeletions = append(d.signedDeletions, listed.Key)
	case hasExpired(listed):
		listed.Content, listed.Signature = nil, nil // In case the peer has ignored "summary".
		d.deletions = append(d.deletions, listed)
	default:
		d.live = append(d.live, listed.Key)
	}
}

func hasExpired(d xmlschema.Document) bool { return isDue(d.Expires.Time) }

func isSigned(d xmlschema.Document) bool {
	return d.Signature != nil && d.Signature.Type == dds.SignatureType
}

// pull makes up a difference. A document that the peer will not give does not
// keep back the others, but does make it fail in the end.
func (p *peer) pull(ctx context.Context, d difference) error {
	if err := p.take(d.deletions); err != nil {
		return err
	}
	var withheld error
	var once sync.Once
	group, working := errgroup.WithContext(ctx)
	group.SetLimit(fetchers)
	for i, key := range slices.Concat(d.live, d.signedDeletions) {
		if working.Err() != nil {
			break
		}
		q := get(key.Path())
		if i >= len(d.live) {
			q.path += "?tombstones=true"
		}
		group.Go(func() error {
			err := p.fetch(working, key, q)
			if statusOf(err) != 0 && statusOf(err) != http.StatusTooManyRequests && !isDown(err) {
				once.Do(func() { withheld = err })
				return nil
			}
			return err
		})
	}
	if err := cmp.Or(group.Wait(), ctx.Err(), withheld); err != nil || !d.partial {
		return err
	}
	return fmt.Errorf("more than %d documents were missing; the rest follow", maxMissing)
}

func (p *peer) fetch(ctx context.Context, key xmlschema.Key, q request) error {
	var d xmlschema.Document
	_, err := p.call(ctx, q, &d)
	if err == nil && d.Key != key {
		err = fmt.Errorf("%w: it is %q, not %q", errUnusable, d.Key, key)
	}
	switch {
	case statusOf(err) == http.StatusNotFound: // It has expired since it was listed.
		return nil
	case errors.Is(err, errUnusable):
		p.report(err)
		return nil
	case err != nil:
		return err
	}
	return p.take([]xmlschema.Document{d})
}

// take stores documents from the peer. It fails only if the store does.
func (p *peer) take(docs []xmlschema.Document) error {
	space := p.requester.space
	var own []xmlschema.Document
	if p.requester.recovering() || p.handoverState() == owing {
		// We are again the source of what we get back, and so may change it.
		docs = slices.DeleteFunc(slices.Clone(docs), func(d xmlschema.Document) bool {
			if d.NSA == space.NSA() {
				own = append(own, d)
			}
			return d.NSA == space.NSA()
		})
	}
	status, _ := p.snapshot()
	return cmp.Or(p.judge(own, space.Recover(own)), p.judge(docs, space.Learn(cmp.Or(status.NSA, p.URL), docs)))
}

// judge reports the documents that were refused, and returns the store's error.
func (p *peer) judge(docs []xmlschema.Document, verdicts []error) (failure error) {
	for i, err := range verdicts {
		switch {
		case err == nil, errors.Is(err, dds.ErrNotNewer):
		case errors.Is(err, dds.ErrInvalid):
			p.report(&xmlschema.DocumentError{Key: docs[i].Key, Err: err})
		default:
			failure = fmt.Errorf("store its documents: %w", err)
		}
	}
	return failure
}
