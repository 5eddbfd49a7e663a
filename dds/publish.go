package dds

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"ddsd/storage"
	"ddsd/xmlschema"
)

// perTransaction is how many documents surely fit in one of the store's.
const perTransaction = 64

// A Draft is the next version of one of the node's own documents.
type Draft struct {
	Type, ID string
	Payload  []byte
	// Expires is in the past for a deletion.
	Expires time.Time
	// Compress asks for gzip and base64, which deployed readers need.
	// Otherwise the content is base64 alone.
	Compress bool
}

func (d Draft) content() *xmlschema.Content {
	// A payload that is itself gzip would otherwise be inflated by its reader.
	if d.Compress || strings.HasPrefix(string(d.Payload[:min(2, len(d.Payload))]), "\x1f\x8b") {
		return xmlschema.CompressedContent(d.Payload)
	}
	mediaType := "application/octet-stream"
	if strings.HasSuffix(d.Type, "+json") {
		mediaType = "application/json"
	} else if strings.HasSuffix(d.Type, "+xml") {
		mediaType = "application/xml"
	}
	return xmlschema.PlainContent(mediaType, d.Payload)
}

// Publish stores documents under the node's own NSA, each with a version later
// than any that the space has seen for it. The drafts and the other changes are
// one synced transaction, and are in Changes when Publish returns.
func (s *Space) Publish(drafts []Draft, also ...storage.Change) error {
	docs := make([]xmlschema.Document, len(drafts))
	for i, draft := range drafts {
		docs[i] = xmlschema.Document{
			Key:     xmlschema.Key{NSA: s.nsa, Type: draft.Type, ID: draft.ID},
			Expires: xmlschema.NewTime(draft.Expires.Truncate(time.Millisecond)),
			Content: draft.content(),
		}
	}
	t := s.begin(keysOf(docs)...)
	defer t.end()
	for _, d := range docs {
		d.Version = nextVersion(t.current(d.Key), t.now)
		if _, _, err := t.putOwn(d); err != nil {
			return fmt.Errorf("publish %q: %w", d.ID, err)
		}
	}
	return t.commit(also...)
}

// Learn stores documents that came from the provider whose NSA is from, in few
// syncs. It returns a verdict for each: nil if it is now stored, ErrNotNewer if
// there was nothing to do, ErrInvalid, or the store's error.
//
// A version that has already expired is a deletion, even of an unknown
// document, and needs no content: that is how a peer's tombstones are learned.
// A bad signature, or none where one is required, is ErrInvalid.
func (s *Space) Learn(from string, docs []xmlschema.Document) []error {
	if from == "" {
		return slices.Repeat([]error{errors.New("the provider's NSA is not known")}, len(docs))
	}
	return s.admit(docs, func(t *transaction, d xmlschema.Document) error { return t.take(d, from) })
}

// Recover is Learn for documents that this node had lost, and is again the source of.
func (s *Space) Recover(docs []xmlschema.Document) []error {
	if len(docs) > 0 {
		defer s.recoveredMore.Store(true)
	}
	return s.admit(docs, func(t *transaction, d xmlschema.Document) error { return t.take(d, "") })
}

// Originate is Learn for documents that this node is the source of on someone
// else's behalf, such as those of a polled agent or a watched directory.
// Those of the node's own NSA are signed.
func (s *Space) Originate(docs []xmlschema.Document) []error {
	return s.admit(docs, func(t *transaction, d xmlschema.Document) error {
		_, _, err := t.offer(d)
		return err
	})
}

// An admission puts a document, or says why not.
type admission func(*transaction, xmlschema.Document) error

func (s *Space) admit(docs []xmlschema.Document, put admission) []error {
	verdicts := make([]error, 0, len(docs))
	for group := range slices.Chunk(docs, perTransaction) {
		verdicts = append(verdicts, s.admitGroup(group, put)...)
	}
	return verdicts
}

func (s *Space) admitGroup(docs []xmlschema.Document, put admission) []error {
	t := s.begin(keysOf(docs)...)
	defer t.end()
	verdicts := make([]error, len(docs))
	for i, d := range docs {
		verdicts[i] = put(t, d)
	}
	if err := t.commit(); err != nil {
		for i, d := range docs {
			// That includes a version that lost only to another in this group.
			if verdicts[i] == nil || errors.Is(verdicts[i], ErrNotNewer) && checkVersion(s.lookup(d.Key), d.Version, t.now) == nil {
				verdicts[i] = err
			}
		}
	}
	return verdicts
}

// take puts a version that was made elsewhere, if it is acceptable.
func (t *transaction) take(d xmlschema.Document, from string) error {
	sealed, err := t.space.judge(d, t.current(d.Key), t.now)
	if err == nil {
		_, _, err = t.putPacked(d, sealed, from)
	}
	return err
}

// offer puts a version that someone publishes through this node, if it is acceptable.
func (t *transaction) offer(d xmlschema.Document) (*record, xmlschema.Packed, error) {
	// The schema allows it for the sake of summaries. One sent back would wipe the content everywhere.
	if d.Content == nil && d.Expires.After(t.now) {
		return nil, nil, fmt.Errorf("%w: content is missing", ErrInvalid)
	}
	if d.NSA != t.space.nsa {
		sealed, err := t.space.judge(d, t.current(d.Key), t.now)
		if err != nil {
			return nil, nil, err
		}
		return t.putPacked(d, sealed, "")
	}
	if err := checkVersion(t.current(d.Key), d.Version, t.now); err != nil {
		return nil, nil, err
	}
	if t.space.signing.Certificate != nil {
		// What is signed must be what a peer will read.
		body, err := pack(d)
		if err != nil {
			return nil, nil, err
		}
		if d, err = body.Unpack(); err != nil {
			return nil, nil, err
		}
	}
	return t.putOwn(d)
}

// Withdraw deletes a document that this node is the source of, by giving it a
// new version that has already expired. It fails with ErrNotFound, or with
// ErrNotSource, as it does if only someone else can sign that version.
func (s *Space) Withdraw(key xmlschema.Key) error {
	_, _, err := s.withdraw(key)
	return err
}

func (s *Space) withdraw(key xmlschema.Key) (*record, xmlschema.Packed, error) {
	t := s.begin(key)
	defer t.end()
	old := t.current(key)
	if err := checkEditable(key, old, t.now); err != nil {
		return nil, nil, err
	}
	signsHere := key.NSA == s.nsa && s.signing.Certificate != nil
	if old.Signed && !signsHere {
		return nil, nil, fmt.Errorf("%w: it is signed, so its signer must delete it with a signed version that expires", ErrNotSource)
	}
	d, err := s.document(old)
	if err != nil {
		return nil, nil, err
	}
	d.Version, d.Expires = nextVersion(old, t.now), nextVersion(nil, t.now)
	put := func(d xmlschema.Document) (*record, xmlschema.Packed, error) { return t.putPacked(d, unjudged(d), "") }
	if signsHere {
		d.Signature, put = nil, t.putOwn
	}
	r, body, err := put(d)
	if err != nil {
		return nil, nil, err
	}
	return r, body, t.commit()
}

// A precondition decides whether a caller may offer d in place of old.
type precondition func(d xmlschema.Document, old *record, now time.Time) error

// write stores one document for a caller of the API.
func (s *Space) write(d xmlschema.Document, allowed precondition, q quota) (*record, xmlschema.Packed, error) {
	t := s.begin(d.Key)
	defer t.end()
	if err := allowed(d, t.current(d.Key), t.now); err != nil {
		return nil, nil, err
	}
	r, body, err := t.offer(d)
	if err != nil {
		return nil, nil, err
	}
	if err := q.checkFits(r, len(body)); err != nil {
		return nil, nil, err
	}
	r.Publisher, r.Size = q.publisher, int64(len(body))+entryCost
	release, err := s.reserve(q, s.lookup(d.Key), r)
	if err != nil {
		return nil, nil, err
	}
	defer release()
	return r, body, t.commit()
}

func mayAdd(d xmlschema.Document, old *record, now time.Time) error {
	if old != nil && !old.gone(now) {
		return fmt.Errorf("document %q %w: update it with PUT", d.ID, ErrExists)
	}
	if !d.Expires.After(now) {
		return fmt.Errorf("%w: it has already expired, at %s", ErrInvalid, d.Expires)
	}
	return nil
}

func mayUpdate(d xmlschema.Document, old *record, now time.Time) error {
	return checkEditable(d.Key, old, now)
}

func checkEditable(key xmlschema.Key, old *record, now time.Time) error {
	if old == nil || old.gone(now) {
		return notFound(key)
	}
	if old.From != "" {
		return fmt.Errorf("%w: it was learned from %s; change it where it was published", ErrNotSource, old.From)
	}
	return nil
}

func pack(d xmlschema.Document) (xmlschema.Packed, error) {
	body, err := d.Pack()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	return body, nil
}

func keysOf(docs []xmlschema.Document) []xmlschema.Key {
	keys := make([]xmlschema.Key, len(docs))
	for i, d := range docs {
		keys[i] = d.Key
	}
	return keys
}
