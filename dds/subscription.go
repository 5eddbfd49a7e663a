package dds

import (
	"time"

	"ddsd/xmlschema"
)

// A subscription is as stored.
type subscription struct {
	xmlschema.Subscription
	// BaseURL and ContentType are those of the request that created it.
	BaseURL     string `json:"base_url"`
	ContentType string `json:"content_type"`
	Owner       string `json:"owner"`
	Member      bool   `json:"member"`
	Date        int64  `json:"date"`
	Cursor      cursor `json:"cursor"`
}

// A cursor is a subscription's place among the space's sequence numbers.
type cursor struct {
	// At is the last change that has been delivered or passed over.
	At uint64 `json:"at"`
	// CaughtUp is the last value of At with nothing beyond it. A document
	// created later may have kept ahead of the cursor ever since, so it is New.
	CaughtUp uint64 `json:"caught_up"`
	// Versions up to DumpUntil are the initial dump.
	DumpUntil uint64 `json:"dump_until"`
	// Deletions up to DeletionsAfter are of documents the subscriber does not have.
	DeletionsAfter uint64 `json:"deletions_after"`
}

func newCursor(head uint64) cursor { return cursor{DumpUntil: head, DeletionsAfter: head} }

// restarted begins another dump, and still owes the deletions not yet delivered.
func (c cursor) restarted(head uint64) cursor {
	return cursor{DumpUntil: head, DeletionsAfter: max(c.At, c.DeletionsAfter)}
}

// eventFor decides whether a version beyond the cursor is notified, and as what.
//
// A version that has expired since is notified too, as the subscriber may hold
// an earlier one that lasts longer.
func (s *subscription) eventFor(r *record, now time.Time) (event xmlschema.Event, wanted bool) {
	matches := func(event xmlschema.Event) bool { return filterMatches(s.Filter, event, r.Key) }
	inDump := r.Arrived <= s.Cursor.DumpUntil
	echo := r.From == s.RequesterID
	switch {
	case r.Void:
		return "", false
	case r.gone(now):
		return xmlschema.EventUpdated, !echo && r.Arrived > s.Cursor.DeletionsAfter && matches(xmlschema.EventUpdated)
	case inDump:
		return xmlschema.EventNew, matches(xmlschema.EventAll)
	case echo:
		return "", false
	case r.Created > s.Cursor.CaughtUp && r.Created <= s.Cursor.DumpUntil && matches(xmlschema.EventAll):
		return xmlschema.EventNew, true // It changed before the dump reached it.
	case r.Created > s.Cursor.CaughtUp && matches(xmlschema.EventNew):
		return xmlschema.EventNew, true
	}
	return xmlschema.EventUpdated, r.Arrived != r.Created && matches(xmlschema.EventUpdated)
}
