package dds

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"ddsd/xmlschema"
)

const (
	// A subscriber may not yet have read its 201, so the first retry is quick.
	firstRetry = 25 * time.Millisecond
	// A subscriber that comes back should not be kept waiting.
	slowestRetry = time.Second
	saveEvery    = time.Second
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
	b, err := c.nextBatch()
	if err != nil {
		return nil, err
	}
	if len(b.items) > 0 || !c.failingSince.IsZero() || c.opts.KeepAlive > 0 && time.Since(c.lastSent) >= c.opts.KeepAlive {
		if err := c.send(ctx, b); err != nil {
			return nil, err
		}
		c.notified.Add(uint64(len(b.items)))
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

func (c *courier) send(ctx context.Context, b batch) error {
	var body bytes.Buffer
	body.Grow(b.size + 1024)
	w := xmlschema.NewWriter(&body, c.sub.format())
	w.BeginNotifications(c.space.nsa, c.sub.ID, c.sub.Href)
	for _, item := range b.items {
		discovered := xmlschema.NewTime(item.record.Discovered.Truncate(time.Millisecond))
		w.Notification(discovered, item.event, item.body, c.sub.BaseURL+item.record.Path())
	}
	w.End()
	if err := w.Err(); err != nil {
		return err
	}
	return c.post(ctx, &body)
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
		return nil
	}
	err = fmt.Errorf("the callback answered %d, not 202", status)
	if status >= 500 || status == http.StatusRequestTimeout || status == http.StatusTooManyRequests {
		return err
	}
	return refusal{err}
}
