package dds

import (
	"bufio"
	"net/http"
	"slices"
	"time"

	"ddsd/internal/identity"
	"ddsd/xmlschema"
)

// A listing is the state behind a reply that holds lists.
type listing struct {
	query
	subscriptions []subscription
	records       []*record
	date          int64
}

func (p *Provider) getDocuments(c *call) error {
	l, matches, err := p.beginListing(c)
	if err != nil {
		return err
	}
	l.records, l.date = p.space.survey(matches, 0)
	list := xmlschema.DocumentList
	if c.isLocal() {
		list = xmlschema.LocalList
	}
	p.replyListing(c, l, func(w *xmlschema.Writer) error { return p.writeDocuments(c, w, list, l.records, l.query) })
	return nil
}

func (p *Provider) getCollection(c *call) error {
	l, matches, err := p.beginListing(c)
	if err != nil {
		return err
	}
	l.subscriptions = p.subscriptions.survey(c.mayManage, func(date int64) {
		l.records, l.date = p.space.survey(matches, date)
	})
	p.replyListing(c, l, func(w *xmlschema.Writer) error {
		w.Begin(xmlschema.Collection)
		writeSubscriptions(w, l.subscriptions)
		if err := p.writeDocuments(c, w, xmlschema.DocumentList, l.records, l.query); err != nil {
			return err
		}
		local := slices.DeleteFunc(l.records, func(r *record) bool { return r.NSA != p.space.nsa })
		if err := p.writeDocuments(c, w, xmlschema.LocalList, local, l.query); err != nil {
			return err
		}
		w.End()
		return nil
	})
	return nil
}

func (p *Provider) getSubscriptions(c *call) error {
	found, err := parameters(c.r.URL.RawQuery, "requesterId")
	if err != nil {
		return err
	}
	l := &listing{}
	matches := func(s subscription) bool { return c.mayManage(s) && found["requesterId"].matches(s.RequesterID) }
	l.subscriptions = p.subscriptions.survey(matches, func(date int64) {
		l.date = date
		p.space.showListDate(date)
	})
	p.replyListing(c, l, func(w *xmlschema.Writer) error {
		writeSubscriptions(w, l.subscriptions)
		return nil
	})
	return nil
}

func (c *call) mayManage(s subscription) bool {
	return c.caller.Has(identity.Subscribe) && c.caller.Owns(s.Owner)
}

func (p *Provider) beginListing(c *call) (*listing, func(xmlschema.Key) bool, error) {
	q, err := parseQuery(c.r.URL.RawQuery, p.pathKey(c))
	if err != nil {
		return nil, nil, err
	}
	matches := func(key xmlschema.Key) bool { return q.matches(key) && p.mayRead(c, key) }
	p.space.paceList(c.r.Context(), matches)
	return &listing{query: q}, matches, nil
}

// keepChanged leaves what has changed since a date. That includes versions that
// have expired, or a poller would never learn of a deletion.
func (l *listing) keepChanged(since int64) (unchanged bool) {
	before := len(l.records) + len(l.subscriptions)
	l.records = slices.DeleteFunc(l.records, func(r *record) bool { return r.Date <= since })
	l.subscriptions = slices.DeleteFunc(l.subscriptions, func(s subscription) bool { return s.Date <= since })
	return before > 0 && len(l.records)+len(l.subscriptions) == 0
}

// keepCurrent leaves what an unconditional request sees, and returns its ETag.
func (l *listing) keepCurrent(tag tagger, now time.Time) string {
	l.records = slices.DeleteFunc(l.records, func(r *record) bool {
		return r.gone(now) && (!l.tombstones || !r.worthRepairing(now))
	})
	for _, r := range l.records {
		tag.addRecord(r)
	}
	for _, s := range l.subscriptions {
		tag.add(s.Version.Time, s.ID)
	}
	return tag.String()
}

func (p *Provider) replyListing(c *call, l *listing, write func(*xmlschema.Writer) error) {
	var unchanged bool
	var tag string // A list of changes is not the resource, so it has none.
	if since, conditional := c.since(); conditional {
		unchanged = l.keepChanged(since)
	} else {
		tag = l.keepCurrent(c.newTagger(), time.Now())
		unchanged = c.hasTag(tag)
	}
	c.describe(l.date, tag)
	if unchanged {
		c.w.WriteHeader(http.StatusNotModified)
		return
	}
	c.start(http.StatusOK)
	if c.r.Method == http.MethodHead {
		return
	}
	// It is too late for a status. A list that fails is left unclosed, so that
	// no reader takes it for complete.
	out := bufio.NewWriterSize(c.w, 32<<10)
	if err := write(xmlschema.NewWriter(out, c.format)); err != nil && c.r.Context().Err() == nil {
		p.opts.Logger.Warn("a list was cut short", "path", c.r.URL.EscapedPath(), "error", err)
	}
	_ = out.Flush()
}

func (p *Provider) writeDocuments(c *call, w *xmlschema.Writer, list xmlschema.List, records []*record, q query) error {
	w.Begin(list)
	for _, listed := range records {
		r, body, err := p.content(listed, q)
		if err != nil {
			return err
		}
		if r != nil && !r.Void {
			w.Document(body, c.baseURL+r.Path())
		}
		if err := w.Err(); err != nil {
			return err
		}
	}
	w.End()
	return w.Err()
}

func writeSubscriptions(w *xmlschema.Writer, subscriptions []subscription) {
	w.Begin(xmlschema.SubscriptionList)
	for _, s := range subscriptions {
		w.Subscription(s.Subscription)
	}
	w.End()
}
