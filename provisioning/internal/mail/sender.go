package mail

import (
	"context"
	"encoding/json"
	"time"

	"ddsd/provisioning/internal/workqueue"
	"ddsd/storage"
)

const (
	longestPause = 10 * time.Minute
	// giveUpAfter is the four to five days that RFC 5321, 4.5.4.1 advises.
	giveUpAfter = 5 * 24 * time.Hour
	// storeRetry is the wait after the store itself has failed.
	storeRetry = 10 * time.Second
)

// A pause is the back-off of the server or of one mailbox. The zero value is over.
type pause struct {
	failures int
	until    time.Time
}

func (p pause) longer(now time.Time) pause {
	return pause{p.failures + 1, now.Add(workqueue.Backoff(p.failures+1, longestPause))}
}

// Run sends messages until ctx is done. Call it once.
func (o *Outbox) Run(ctx context.Context) {
	for ctx.Err() == nil {
		var retry <-chan time.Time
		if next := o.sendDue(ctx); !next.IsZero() {
			retry = time.After(next.Sub(o.now()))
		}
		select {
		case <-ctx.Done():
		case <-o.wake:
		case <-retry:
		}
	}
}

// sendDue goes through the outbox once, and returns when to do so again, or zero.
func (o *Outbox) sendDue(ctx context.Context) time.Time {
	// The round has one reading of the clock, so that a pause cannot end
	// halfway through it and let a later message overtake an earlier one.
	clock := &workqueue.Alarm{Now: o.now()}
	if !clock.Reached(o.server.until) {
		return clock.At
	}
	if err := o.round(ctx, clock); err != nil {
		o.logger.Error("cannot read the mail outbox", "error", err)
		clock.After(storeRetry)
	}
	if len(o.finished) > 0 {
		clock.After(storeRetry)
	}
	return clock.At
}

func (o *Outbox) round(ctx context.Context, clock *workqueue.Alarm) error {
	keys, err := o.keys()
	if err != nil {
		return err
	}
	session := &session{relay: o.relay}
	defer session.close()
	for i, key := range keys {
		_, mailbox := splitKey(key)
		if o.finished[key] {
			o.remove(key)
			continue
		}
		if !clock.Reached(o.mailboxes[mailbox].until) {
			continue
		}
		l, err := o.load(key)
		if l != nil {
			o.try(ctx, session, key, l)
		}
		if err != nil || ctx.Err() != nil {
			return err
		}
		if !clock.Reached(o.server.until) {
			return o.dropExpired(keys[i:])
		}
		clock.Reached(o.mailboxes[mailbox].until)
	}
	return nil
}

// try sends one message, and removes it or pauses whatever is in its way.
func (o *Outbox) try(ctx context.Context, session *session, key string, l *letter) {
	result, cause := session.send(ctx, *l)
	if result != unusable {
		o.server = pause{}
	}
	_, mailbox := splitKey(key)
	switch {
	case result == delivered:
		o.logger.Info("mail sent", "to", l.To, "subject", l.Subject)
		o.remove(key)
	case ctx.Err() != nil: // We hung up, which says nothing of the server.
	case result == unusable:
		o.server = o.server.longer(o.now())
		o.logger.Warn("cannot use the mail server", "server", o.relay.address, "retry", o.server.until, "error", cause)
	case result == refused || o.expired(l):
		o.drop(key, l, cause.Error())
	default:
		o.mailboxes[mailbox] = o.mailboxes[mailbox].longer(o.now())
		o.logger.Warn("mail deferred", "to", l.To, "retry", o.mailboxes[mailbox].until, "error", cause)
	}
}

// load returns nil for a message that it cannot read. One that never will be
// readable is removed, or it would block its mailbox for good.
func (o *Outbox) load(key string) (*letter, error) {
	value, err := o.store.Get(key)
	if err != nil {
		return nil, err
	}
	l := new(letter)
	if err := json.Unmarshal(value, l); err != nil {
		o.logger.Error("mail dropped", "key", key, "reason", "the stored message is damaged", "error", err)
		o.remove(key)
		return nil, nil
	}
	return l, nil
}

// dropExpired keeps the outbox from growing for ever while the server is away.
func (o *Outbox) dropExpired(oldestFirst []string) error {
	for _, key := range oldestFirst {
		l, err := o.load(key)
		if l == nil || !o.expired(l) {
			return err
		}
		o.drop(key, l, "the mail server could not be used")
	}
	return nil
}

func (o *Outbox) expired(l *letter) bool { return o.now().Sub(l.Queued) >= giveUpAfter }

func (o *Outbox) drop(key string, l *letter, reason string) {
	o.logger.Error("mail dropped", "to", l.To, "subject", l.Subject, "queued", l.Queued, "reason", reason)
	o.remove(key)
}

// remove remembers a deletion that fails, so that a full disk does not make
// the same message go out over and over.
func (o *Outbox) remove(key string) {
	_, mailbox := splitKey(key)
	first := !o.finished[key]
	if first {
		delete(o.mailboxes, mailbox)
	}
	delete(o.finished, key)
	if err := o.store.Write(storage.Change{Key: key}); err != nil {
		o.finished[key] = true
		if first {
			o.logger.Error("cannot remove mail from the outbox; retrying", "key", key, "error", err)
		}
	}
}
