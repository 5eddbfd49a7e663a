package dds

import (
	"fmt"
	"net/http"

	"ddsd/internal/httplimit"
)

// entryCost stands for an entry and its place in the index, so that tiny
// documents are not free.
const entryCost = 512

// maxSubscription bounds a request that stays in memory as long as it lives.
const maxSubscription = 1 << 20

// A quota is who publishes through the API, and how many bytes of live
// documents it may have. A limit of zero means any number.
type quota struct {
	publisher string
	limit     int64
	// message is the largest notification that a node like this one takes.
	message int64
}

func (c *call) quota() quota {
	limits := httplimit.From(c.r.Context())
	return quota{c.caller.Account(), limits.Stored, min(limits.Body, limits.Inflated)}
}

// notificationRoom is for what surrounds a document in a notification, besides its path.
const notificationRoom = 2048

// checkFits refuses a document that peers with the same limits would refuse in a
// notification, where it would hold up all that follow it.
func (q quota) checkFits(r *record, size int) error {
	if needed := int64(size + len(r.Path()) + notificationRoom); needed > q.message {
		return &httplimit.Error{Status: http.StatusRequestEntityTooLarge, Reason: fmt.Sprintf(
			"in a notification the document would take up to %d bytes, more than the limit of %d bytes on a body", needed, q.message)}
	}
	return nil
}

// cost is what the record counts against its publisher.
func (r *record) cost() int64 {
	if r == nil || !r.GoneAt.IsZero() {
		return 0
	}
	return r.Size
}

// charge needs s.mu. sign is 1 for a record that enters the index, and -1 for one that leaves.
func (s *Space) charge(r *record, sign int64) {
	if r != nil {
		s.addUsage(r.Publisher, sign*r.cost())
	}
}

func (s *Space) addUsage(publisher string, bytes int64) {
	if s.usage[publisher] += bytes; s.usage[publisher] == 0 {
		delete(s.usage, publisher)
	}
}

// reserve counts next's growth over old until release is called, so that
// writes in flight cannot together pass the limit. Shrinking is always allowed.
func (s *Space) reserve(q quota, old, next *record) (release func(), err error) {
	growth := next.cost()
	if old != nil && old.Publisher == q.publisher {
		growth = max(growth-old.cost(), 0)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if used := s.usage[q.publisher]; q.limit > 0 && growth > 0 && used+growth > q.limit {
		return nil, &httplimit.Error{Status: http.StatusInsufficientStorage, Reason: fmt.Sprintf(
			"%d more bytes, with the %d that the caller has stored, pass the limit of %d stored bytes per identity", growth, used, q.limit)}
	}
	s.addUsage(q.publisher, growth)
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.addUsage(q.publisher, -growth)
	}, nil
}

// checkRoom needs g.mu. A limit of zero means any number.
func (g *registry) checkRoom(owner, alias string, limit int) error {
	if limit == 0 {
		return nil
	}
	held := 0
	for _, r := range g.byID {
		if r.saved.Owner == owner || alias != "" && r.saved.Owner == alias {
			held++
		}
	}
	if held >= limit {
		return statusError(http.StatusForbidden, "the caller has reached the limit of %d subscriptions per identity; delete one first", limit)
	}
	return nil
}
