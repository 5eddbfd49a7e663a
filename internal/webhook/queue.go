package webhook

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Under the sender's prefix, the keys are listeners/ID and messages/ID/NUMBER.
const (
	listenersKey = "listeners/"
	messagesKey  = "messages/"
)

// deleteBatch keeps the removal of a long queue within a transaction's size.
const deleteBatch = 5000

// A queue's changing fields are guarded by the sender's mu.
type queue[S any] struct {
	Listener[S]
	// The messages from head up to, but not including, tail are waiting.
	head, tail int
	status     Status
	wake       chan struct{}
	stop       context.CancelFunc
}

func newQueue[S any](l Listener[S]) *queue[S] {
	return &queue[S]{Listener: l, wake: make(chan struct{}, 1), stop: func() {}}
}

func (s *Sender[S]) listenerKey(id string) string { return s.opts.Prefix + listenersKey + id }

func (s *Sender[S]) messageKey(id string, number int) string {
	return fmt.Sprintf("%s%s%s/%019d", s.opts.Prefix, messagesKey, id, number)
}

func (s *Sender[S]) load() error {
	err := s.store.Scan(s.listenerKey(""), func(key string, data []byte) error {
		var l Listener[S]
		if err := json.Unmarshal(data, &l); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
		s.queues[l.ID] = newQueue(l)
		return nil
	})
	if err != nil {
		return err
	}
	var orphans []Change
	err = s.store.Scan(s.opts.Prefix+messagesKey, func(key string, _ []byte) error {
		id, digits, _ := strings.Cut(strings.TrimPrefix(key, s.opts.Prefix+messagesKey), "/")
		number, err := strconv.Atoi(digits)
		switch q := s.queues[id]; {
		case err != nil:
			return fmt.Errorf("%s: %w", key, err)
		case q == nil:
			orphans = append(orphans, Change{Key: key})
		case q.tail == 0:
			q.head, q.tail = number, number+1
		default:
			q.tail = number + 1
		}
		return nil
	})
	s.discard(orphans)
	return err
}

// Send queues the messages, in order, in one transaction with the caller's own
// changes: all are stored, or none. A few thousand fit in one call. A message
// for a listener that is gone is ignored.
func (s *Sender[S]) Send(messages []Message, also ...Change) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	byListener := map[string][]Message{}
	for _, m := range messages {
		byListener[m.Listener] = append(byListener[m.Listener], m)
	}
	changes := slices.Clone(also)
	var grown, overflowed []*queue[S]
	for id, more := range byListener {
		q := s.queue(id)
		if q == nil {
			continue
		}
		head, tail := s.span(q)
		if tail-head+len(more) > s.opts.Backlog {
			changes, overflowed = append(changes, Change{Key: s.listenerKey(id)}), append(overflowed, q)
			continue
		}
		for i, m := range more {
			data, err := json.Marshal(m)
			if err != nil {
				return err
			}
			changes = append(changes, Change{Key: s.messageKey(id, tail+i), Value: data})
		}
		grown = append(grown, q)
	}
	if len(changes) == 0 {
		return nil
	}
	if err := s.store.Write(changes...); err != nil {
		return err
	}
	for _, q := range grown {
		s.extend(q, len(byListener[q.ID]))
	}
	for _, q := range overflowed {
		s.opts.Logger.Error("subscription ended: its listener is too far behind",
			"subscription", q.ID, "limit", s.opts.Backlog, "error", s.Status(q.ID).LastError)
		s.forget(q)
	}
	return nil
}

func (s *Sender[S]) span(q *queue[S]) (head, tail int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return q.head, q.tail
}

func (s *Sender[S]) extend(q *queue[S], count int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	q.tail += count
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

// forget drops the queue of a listener whose record is already deleted.
func (s *Sender[S]) forget(q *queue[S]) {
	s.mu.Lock()
	delete(s.queues, q.ID)
	q.stop()
	head, tail := q.head, q.tail
	s.mu.Unlock()
	s.discard(s.deletions(q.ID, head, tail))
}

func (s *Sender[S]) deletions(id string, from, to int) []Change {
	changes := make([]Change, 0, to-from)
	for number := from; number < to; number++ {
		changes = append(changes, Change{Key: s.messageKey(id, number)})
	}
	return changes
}

// discard does not wait: what it fails to delete is found again by Open.
func (s *Sender[S]) discard(deletions []Change) {
	for batch := range slices.Chunk(deletions, deleteBatch) {
		s.store.Submit(batch, func(err error) {
			if err != nil {
				s.opts.Logger.Warn("cannot delete an ended subscription's messages", "error", err)
			}
		})
	}
}
