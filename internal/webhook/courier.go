package webhook

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"time"
)

const (
	// attemptLimit covers getting credentials, the request and its answer.
	attemptLimit = 30 * time.Second
	longestPause = time.Minute
	// drainLimit is how much of an answer is read so that the connection can be kept.
	drainLimit = 64 << 10
)

var errRejected = errors.New("the listener answered 401 Unauthorized")

// deliver works through one listener's queue until ctx is done.
func (s *Sender[S]) deliver(ctx context.Context, q *queue[S]) {
	var authorize Authorize
	if s.opts.Authorizer != nil {
		authorize = s.opts.Authorizer(q.Listener)
	}
	// oldest trails the head while the store refuses deletions. Delivery goes
	// on meanwhile, and a restart would repeat those messages in order.
	oldest, _ := s.span(q)
	var last error
	for ctx.Err() == nil {
		head, tail := s.span(q)
		if head == tail {
			select {
			case <-q.wake:
			case <-ctx.Done():
			}
			continue
		}
		last = s.attempt(ctx, s.messageKey(q.ID, head), authorize, errors.Is(last, errRejected))
		if last != nil {
			s.pause(ctx, q, last)
			continue
		}
		s.advance(q)
		upTo := min(head+1, oldest+deleteBatch)
		if err := s.store.Write(s.deletions(q.ID, oldest, upTo)...); err != nil {
			s.opts.Logger.Warn("cannot delete a delivered message", "subscription", q.ID, "error", err)
			continue
		}
		oldest = upTo
	}
}

func (s *Sender[S]) attempt(ctx context.Context, key string, authorize Authorize, rejected bool) error {
	var m Message
	data, err := s.store.Get(key)
	if err == nil {
		err = json.Unmarshal(data, &m)
	}
	if err != nil {
		return fmt.Errorf("read the stored message: %w", err)
	}
	ctx, cancel := context.WithTimeout(ctx, attemptLimit)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, m.URL, bytes.NewReader(m.Body))
	if err != nil {
		return withoutURL(err)
	}
	maps.Copy(req.Header, m.Header)
	if authorize != nil {
		if err := authorize(req, rejected); err != nil {
			return fmt.Errorf("authorize: %w", err)
		}
	}
	resp, err := s.opts.Client.Do(req)
	if err != nil {
		return withoutURL(err)
	}
	defer resp.Body.Close()
	_, _ = io.CopyN(io.Discard, resp.Body, drainLimit)
	switch {
	case resp.StatusCode == http.StatusUnauthorized:
		return errRejected
	case resp.StatusCode/100 != 2:
		return fmt.Errorf("the listener answered %d %s", resp.StatusCode, http.StatusText(resp.StatusCode))
	}
	return nil
}

// withoutURL keeps a callback, which may hold a secret, out of the log.
func withoutURL(err error) error {
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		return wrapped.Err
	}
	return err
}

func (s *Sender[S]) advance(q *queue[S]) {
	s.mu.Lock()
	defer s.mu.Unlock()
	q.head++
	q.status = Status{LastDelivery: time.Now().UTC()}
}

// pause waits after a failure: a second, doubling up to longestPause.
func (s *Sender[S]) pause(ctx context.Context, q *queue[S], cause error) {
	if ctx.Err() != nil {
		return // We hung up, which says nothing of the listener.
	}
	s.mu.Lock()
	earlier := q.status.Failures
	q.status.Failures, q.status.LastError = earlier+1, cause.Error()
	s.mu.Unlock()
	if earlier == 0 {
		s.opts.Logger.Warn("cannot notify a listener; retrying", "subscription", q.ID, "error", cause)
	}
	select {
	case <-time.After(min(time.Second<<min(earlier, 10), longestPause)):
	case <-ctx.Done():
	}
}
