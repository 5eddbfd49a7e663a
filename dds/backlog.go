package dds

import "time"

// A Backlog is what a subscriber has yet to be sent.
type Backlog struct {
	Documents int
	// Oldest is when the first of them arrived here.
	Oldest time.Time
}

// Backlog reports on a requester's subscription, the furthest behind if it has
// several, and whether it has any.
func (p *Provider) Backlog(requesterID string) (worst Backlog, subscribed bool) {
	for _, s := range p.subscriptions.progressOf(requesterID) {
		if b := p.backlog(s); b.Documents >= worst.Documents {
			worst, subscribed = b, true
		}
	}
	return worst, subscribed
}

func (p *Provider) backlog(s subscription) (b Backlog) {
	now := time.Now()
	for after := s.Cursor.At; ; {
		records, _, _ := p.space.arrivals(after, scanAhead)
		for _, r := range records {
			after = r.Arrived
			if _, wanted := s.eventFor(r, now); !wanted || !s.Member && p.opts.MembersOnly(r.Type) {
				continue
			}
			if b.Documents++; b.Documents == 1 {
				b.Oldest = r.Discovered
			}
		}
		if len(records) < scanAhead {
			return b
		}
	}
}

// progressOf has the cursors as they are now, not as last saved.
func (g *registry) progressOf(requesterID string) (found []subscription) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for _, r := range g.byID {
		if s := r.saved; s.RequesterID == requesterID {
			if at := r.delivered.Load(); at != nil {
				s.Cursor = *at
			}
			found = append(found, s)
		}
	}
	return found
}
