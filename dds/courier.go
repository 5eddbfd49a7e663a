package dds

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"ddsd/xmlschema"
)

const (
	// A subscriber may not yet have read its 201, so the first retry is quick.
	firstRetry = 25 * time.Millisecond
	// A subscriber that comes back should not be kept waiting.
	slowestRetry = time.Second
	saveEvery    = time.Second
	// maxInFlight large batches let a subscriber parse one while it syncs another.
	maxInFlight = 4
)

// A courier delivers the notifications of one version of one subscription.
type courier struct {
	*Provider
	registration *registered
	sub          subscription // with the cursor as it is now

	// batchLimit drops to one after a failure and doubles with each success, so
	// that retries are cheap and a subscriber with small limits gets everything.
	batchLimit   int
	lastSent     time.Time
	lastSaved    time.Time
	failingSince time.Time
	refusedSince time.Time
	backOff      time.Duration
	// anyOrder means that the subscriber is a ddsd node, which goes by versions alone.
	anyOrder atomic.Bool
}

// A refusal is an answer that trying again is unlikely to change.
type refusal struct{ error }

func (p *Provider) deliver(ctx context.Context, r *registered) {
	now := time.Now()
	c := &courier{
		Provider: p, registration: r, sub: p.subscriptions.snapshot(r),
		batchLimit: p.opts.BatchDocuments, lastSent: now,
	}
	for ctx.Err() == nil {
		more, err := c.step(ctx)
		switch {
		case ctx.Err() != nil:
		case err != nil:
			c.fail(ctx, err)
		default:
			c.await(ctx, more)
		}
	}
	p.subscriptions.saveProgress(r, c.sub)
}

// step sends one notification if one is due, and moves the cursor.
func (c *courier) step(ctx context.Context) (more <-chan struct{}, err error) {
	if err := c.reviewRights(); err != nil {
		return nil, err
	}
	b, err := c.nextBatch(c.sub.Cursor)
	if err != nil {
		return nil, err
	}
	if len(b.items) > 0 || !c.failingSince.IsZero() || c.opts.KeepAlive > 0 && time.Since(c.lastSent) >= c.opts.KeepAlive {
		if b, err = c.sendFrom(ctx, b); err != nil {
			return nil, err
		}
		c.lastSent, c.failingSince, c.refusedSince, c.backOff = time.Now(), time.Time{}, time.Time{}, 0
		c.batchLimit = min(2*c.batchLimit, c.opts.BatchDocuments)
	}
	c.sub.Cursor = b.next
	c.registration.delivered.Store(new(b.next))
	if time.Since(c.lastSaved) >= saveEvery {
		c.subscriptions.saveProgress(c.registration, c.sub)
		c.lastSaved = time.Now()
	}
	return b.more, nil
}

func (c *courier) reviewRights() error {
	if c.opts.Rights == nil {
		return nil
	}
	subscriber, member := c.opts.Rights(c.sub.Owner)
	if !subscriber {
		return refusal{errors.New("its creator may no longer subscribe")}
	}
	if member && !c.sub.Member {
		c.sub.Cursor = c.sub.Cursor.restarted(c.space.lastChange())
	}
	c.sub.Member = member
	return nil
}

func (c *courier) await(ctx context.Context, more <-chan struct{}) {
	var keepAlive <-chan time.Time
	if c.opts.KeepAlive > 0 {
		keepAlive = time.After(c.opts.KeepAlive - time.Since(c.lastSent))
	}
	select {
	case <-ctx.Done():
	case <-more:
	case <-keepAlive:
	}
}

// fail backs off, or gives up. The cursor has not moved, so the subscriber
// either gets every notification or loses its subscription.
func (c *courier) fail(ctx context.Context, cause error) {
	log := c.opts.Logger.With("subscription", c.sub.ID, "requester", c.sub.RequesterID, "error", cause)
	now := time.Now()
	if c.failingSince.IsZero() {
		c.failingSince = now
		c.subscriptions.saveProgress(c.registration, c.sub)
		log.Info("cannot notify a subscriber; retrying")
	}
	if !errors.As(cause, new(refusal)) {
		c.refusedSince = time.Time{}
	} else if c.refusedSince.IsZero() {
		c.refusedSince = now
	}
	if now.Sub(c.failingSince) >= c.opts.RetryFor || !c.refusedSince.IsZero() && now.Sub(c.refusedSince) >= c.opts.RetryRefusedFor {
		if c.subscriptions.abandon(c.registration) == nil {
			log.Warn("deleted a subscription that could not be notified")
		}
	}
	c.batchLimit = 1
	c.backOff = min(max(2*c.backOff, firstRetry), slowestRetry)
	sleep(ctx, c.backOff)
}

// sendFrom sends a batch and, while a subscriber that takes them in any order is
// far behind, the next few beside it. It returns the last, once all are accepted.
func (c *courier) sendFrom(ctx context.Context, b batch) (last batch, err error) {
	var earlier errgroup.Group
	for sent := 1; b.full && sent < maxInFlight && c.anyOrder.Load() && c.failingSince.IsZero(); sent++ {
		full := b
		earlier.Go(func() error { return c.send(ctx, full) })
		if b, err = c.nextBatch(b.next); err != nil {
			return b, cmp.Or(earlier.Wait(), err)
		}
	}
	err = c.send(ctx, b)
	return b, cmp.Or(earlier.Wait(), err)
}

func (c *courier) send(ctx context.Context, b batch) error {
	body := bytes.NewBuffer(make([]byte, 0, b.size+1024))
	w := xmlschema.NewWriter(body, c.sub.format())
	w.BeginNotifications(c.space.nsa, c.sub.ID, c.sub.Href)
	for _, item := range b.items {
		discovered := xmlschema.NewTime(item.record.Discovered.Truncate(time.Millisecond))
		w.Notification(discovered, item.event, item.body, c.sub.BaseURL+item.record.Path())
	}
	w.End()
	if err := w.Err(); err != nil {
		return err
	}
	if err := c.post(ctx, body); err != nil {
		return err
	}
	c.notified.Add(uint64(len(b.items)))
	return nil
}

func (c *courier) post(ctx context.Context, body *bytes.Buffer) error {
	ctx, cancel := context.WithTimeout(ctx, c.opts.Timeout)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, c.sub.Callback, body)
	if err != nil {
		return refusal{err}
	}
	req.Header.Set("Content-Type", c.sub.ContentType)
	resp, err := c.opts.Client.Do(req)
	if failed, ok := errors.AsType[*url.Error](err); ok {
		// It is logged, and a callback's path or query may be a secret.
		return fmt.Errorf("%s: %w", req.URL.Host, failed.Err)
	}
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	_, _ = io.CopyN(io.Discard, resp.Body, 64<<10) // So that the connection is reused.
	status := resp.StatusCode
	if status == http.StatusAccepted {
		c.anyOrder.Store(resp.Header.Get(ProviderHeader) != "")
		return nil
	}
	err = fmt.Errorf("the callback answered %d, not 202", status)
	if status >= 500 || status == http.StatusRequestTimeout || status == http.StatusTooManyRequests {
		return err
	}
	return refusal{err}
}
