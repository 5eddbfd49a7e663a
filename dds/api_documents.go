package dds

import (
	"bytes"
	"fmt"
	"net/http"
	"sync"
	"time"

	"ddsd/internal/identity"
	"ddsd/xmlschema"
)

// pathKey returns as much of a key as the path gives.
func (p *Provider) pathKey(c *call) xmlschema.Key {
	key := xmlschema.Key{NSA: c.path.nsa, Type: c.path.docType, ID: c.path.id}
	if c.isLocal() {
		key.NSA = p.space.nsa
	}
	return key
}

func (c *call) isLocal() bool { return c.path.local != "" }

func (p *Provider) mayRead(c *call, key xmlschema.Key) bool {
	return !p.opts.MembersOnly(key.Type) || c.caller.Has(identity.Member)
}

func (p *Provider) checkWritable(c *call, key xmlschema.Key) error {
	if !c.caller.MayWrite(key.NSA, key.Type) || !p.mayRead(c, key) {
		return fmt.Errorf("%w to write documents of type %q for %q", ErrUnauthorized, key.Type, key.NSA)
	}
	if p.opts.Managed(key) {
		return statusError(http.StatusForbidden, "documents of type %q for %q are written by a node itself, not through this API", key.Type, key.NSA)
	}
	return nil
}

func (p *Provider) getDocument(c *call) error {
	key := p.pathKey(c)
	if !p.mayRead(c, key) {
		return notFound(key)
	}
	q, err := parseQuery(c.r.URL.RawQuery, xmlschema.Key{})
	if err != nil {
		return err
	}
	p.space.paceDocument(c.r.Context(), key)
	r, body, err := p.content(p.space.lookup(key), q)
	if err != nil {
		return err
	}
	if r == nil || r.Void || r.gone(time.Now()) && !q.tombstones {
		return notFound(key)
	}
	tag := c.documentTag(r)
	c.describe(p.space.showDate(r), tag)
	if c.answeredUnchanged(r.Date, tag) {
		return nil
	}
	return c.replyDocument(http.StatusOK, r, body)
}

func (p *Provider) addDocument(c *call) error {
	var d xmlschema.Document
	if err := c.read(&d); err != nil {
		return err
	}
	if c.isLocal() && d.NSA != p.space.nsa {
		return fmt.Errorf("%w: a local document's nsa must be %q; post others to /documents", ErrInvalid, p.space.nsa)
	}
	if err := p.checkWritable(c, d.Key); err != nil {
		return err
	}
	r, body, err := p.space.write(d, mayAdd, c.quota())
	if err != nil {
		return err
	}
	return p.replyWritten(c, http.StatusCreated, r, body)
}

func (p *Provider) updateDocument(c *call) error {
	key := p.pathKey(c)
	if err := p.checkWritable(c, key); err != nil {
		return err
	}
	var d xmlschema.Document
	if err := c.read(&d); err != nil {
		return err
	}
	if d.Key != key {
		return fmt.Errorf("%w: the path names %q, but the body %q", ErrInvalid, key, d.Key)
	}
	r, body, err := p.space.write(d, mayUpdate, c.quota())
	if err != nil {
		return err
	}
	return p.replyWritten(c, http.StatusOK, r, body)
}

func (p *Provider) deleteDocument(c *call) error {
	key := p.pathKey(c)
	if err := p.checkWritable(c, key); err != nil {
		return err
	}
	r, body, err := p.space.withdraw(key)
	if err != nil {
		return err
	}
	return p.replyWritten(c, http.StatusOK, r, body)
}

func (p *Provider) replyWritten(c *call, status int, r *record, body xmlschema.Packed) error {
	c.w.Header().Set("Location", c.baseURL+r.Path())
	c.describe(p.space.showWrittenDate(r), c.documentTag(r))
	return c.replyDocument(status, r, body)
}

func (c *call) documentTag(r *record) string {
	tag := c.newTagger()
	tag.addRecord(r)
	return tag.String()
}

// replyBuffers spare the garbage collector a copy of each document that is sent.
var replyBuffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

func (c *call) replyDocument(status int, r *record, body xmlschema.Packed) error {
	out := replyBuffers.Get().(*bytes.Buffer)
	out.Reset()
	out.Grow(len(body) + 1024)
	if len(body) <= largestCached {
		defer replyBuffers.Put(out)
	}
	w := xmlschema.NewWriter(out, c.format)
	w.Document(body, c.baseURL+r.Path())
	if err := w.Err(); err != nil {
		return err
	}
	c.send(status, out.Bytes())
	return nil
}

// content is Space.fetch, or the same without signature and content.
func (p *Provider) content(r *record, q query) (*record, xmlschema.Packed, error) {
	if q.summary && r != nil && !r.Extended {
		d := r.envelope()
		d.Signature = q.signatureMark(r)
		body, err := d.Pack()
		return r, body, err
	}
	r, body, err := p.space.fetch(r)
	if !q.summary || r == nil || err != nil {
		return r, body, err
	}
	d, err := body.Unpack()
	if err != nil {
		return nil, nil, err
	}
	d.Signature, d.Content = q.signatureMark(r), nil
	body, err = d.Pack()
	return r, body, err
}

// signatureMark is an empty signature, which tells a repairing peer that there is one to fetch.
func (q query) signatureMark(r *record) *xmlschema.Content {
	if !q.tombstones || !r.Signed {
		return nil
	}
	return &xmlschema.Content{Type: SignatureType}
}
