package dds

import (
	"errors"
	"time"

	"ddsd/xmlschema"
)

// scanAhead is how many records one batch may look at.
const scanAhead = 1024

// A batch is what one notification will hold, and where it leaves the cursor.
type batch struct {
	items []batchItem
	size  int  // at least that of the items as XML
	full  bool // the next document would make it too large
	next  cursor
	more  <-chan struct{}
}

type batchItem struct {
	record *record
	event  xmlschema.Event
	body   xmlschema.Packed
}

func (c *courier) nextBatch(from cursor) (batch, error) {
	now := time.Now()
	records, head, more := c.space.arrivals(from.At, scanAhead)
	b := batch{next: from, more: alreadyClosed}
	for _, r := range records {
		event, wanted := c.sub.eventFor(r, now)
		if !wanted || !c.sub.Member && c.opts.MembersOnly(r.Type) {
			b.next.At = r.Arrived
			continue
		}
		if len(b.items) == c.batchLimit {
			return b, nil
		}
		body, err := c.space.body(r)
		if errors.Is(err, errReplaced) {
			// The next batch will find its replacement, further on.
			_, _, err = c.space.fetch(r)
			return b, err
		}
		size := b.size + len(body) + notificationOverhead(c.sub, r)
		if b.full = size > c.opts.BatchBytes && len(b.items) > 0; b.full || err != nil {
			return b, err
		}
		b.items, b.size, b.next.At = append(b.items, batchItem{r, event, body}), size, r.Arrived
	}
	if len(records) < scanAhead {
		b.next.At, b.next.CaughtUp, b.more = head, head, more
	}
	return b, nil
}

// notificationOverhead overestimates what surrounds a document in a message.
func notificationOverhead(s subscription, r *record) int {
	return 400 + 2*len(s.Href) + 3*(len(r.NSA)+len(r.Type)+len(r.ID))
}
