package dds

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"time"

	"ddsd/dds/internal/signature"
	"ddsd/xmlschema"
)

// Why an operation on a document or a subscription was refused.
var (
	ErrNotFound     = errors.New("not found")
	ErrExists       = errors.New("already exists")
	ErrNotNewer     = errors.New("the version is not newer")
	ErrNotSource    = errors.New("this node is not the document's source")
	ErrInvalid      = errors.New("invalid document")
	ErrUnauthorized = errors.New("not authorized")
)

const (
	// A version far in the future would block every honest one until then.
	maxVersionLead = 24 * time.Hour
	// An expired document's body is kept a while, to pass a deletion on untouched.
	keepExpiredBody = 24 * time.Hour
	keepTombstone   = 2 * 365 * 24 * time.Hour
)

// An Entry is what the space knows of a document without reading it.
type Entry struct {
	xmlschema.Key
	Version, Expires time.Time
	// Discovered is when this version arrived here.
	Discovered time.Time
	// Seq is the number of the entry's latest change.
	Seq uint64
	// From is the NSA of the provider that this version was learned from,
	// or "" if it was published here.
	From string
	// Gone marks a tombstone: the document has expired or been deleted.
	Gone bool
	// Signature is the verdict on this version's signature.
	Signature Verdict

	signer *signature.Holder
}

// Domains returns the topology ids that a Verified signer's certificate names.
func (e Entry) Domains() []string {
	if e.Signature != Verified {
		return nil
	}
	return slices.Clone(e.signer.Domains)
}

// A record is an entry as stored. It never changes once it is in the index.
type record struct {
	xmlschema.Key
	Version    xmlschema.Time `json:"version"`
	Expires    xmlschema.Time `json:"expires"`
	Discovered time.Time      `json:"discovered"`
	From       string         `json:"from,omitempty"`

	// Created numbers the change that began the document's present life,
	// Arrived the one that brought this version, and Seq the latest: Arrived,
	// or the expiry.
	Created uint64 `json:"created"`
	Arrived uint64 `json:"arrived"`
	Seq     uint64 `json:"seq"`
	// Date is this version's Last-Modified: see dates.go.
	Date int64 `json:"date"`

	GoneAt   time.Time `json:"gone_at,omitzero"`
	Bodiless bool      `json:"bodiless,omitempty"`
	// Extended means that a summary needs the body, for its extensions.
	Extended bool `json:"extended,omitempty"`

	// Publisher is the caller who sent this version through the API, if one did,
	// and Size what it counts against that caller's limit.
	Publisher string `json:"publisher,omitempty"`
	Size      int64  `json:"size,omitempty"`

	seal
	// Void means that the version was thrown out for lack of a signature.
	Void bool `json:"void,omitempty"`

	shown *shownFlag
}

// gone looks at the clock too: expiry hides a document before it is recorded.
func (r *record) gone(now time.Time) bool { return !r.GoneAt.IsZero() || !r.Expires.After(now) }

func (r *record) entry(now time.Time) Entry {
	return Entry{r.Key, r.Version.Time, r.Expires.Time, r.Discovered, r.Seq, r.From, r.gone(now), r.verdict(), r.Signer}
}

// due is when the record next needs upkeep.
func (r *record) due() time.Time {
	switch {
	case r.GoneAt.IsZero():
		return r.Expires.Time
	case !r.Bodiless:
		return r.GoneAt.Add(keepExpiredBody)
	}
	return r.GoneAt.Add(keepTombstone)
}

// worthRepairing goes by the document's own times, which every node agrees on.
// Otherwise nodes would hand an old tombstone back and forth for ever.
func (r *record) worthRepairing(now time.Time) bool {
	oldest := now.Add(-keepTombstone)
	return r.Version.After(oldest) || r.Expires.After(oldest)
}

func (r *record) envelope() xmlschema.Document {
	return xmlschema.Document{Key: r.Key, Version: r.Version, Expires: r.Expires}
}

// checkVersion decides whether a version may replace old, which may be nil.
func checkVersion(old *record, version xmlschema.Time, now time.Time) error {
	if old != nil && !version.After(old.Version.Time) {
		return fmt.Errorf("%w: %s is not after %s", ErrNotNewer, version, old.Version)
	}
	if version.After(now.Add(maxVersionLead)) {
		return fmt.Errorf("%w: version %s is more than 24 hours ahead of this node's clock", ErrInvalid, version)
	}
	return nil
}

// nextVersion is in whole milliseconds, which is all that deployed peers keep.
func nextVersion(old *record, now time.Time) xmlschema.Time {
	if old != nil && now.Before(old.Version.Add(time.Millisecond)) {
		now = old.Version.Add(time.Millisecond)
	}
	return xmlschema.NewTime(now.Truncate(time.Millisecond))
}

// The keys in the store.
const (
	entryPrefix         = "dds/entry/"
	bodyPrefix          = "dds/body/" // Arrived, in eight bytes, then the packed document
	sequenceKey         = "dds/sequence"
	rootsKey            = "dds/roots" // a fingerprint of those that the verdicts are from
	subscriptionPrefix  = "dds/subscription/"
	subscriptionDateKey = "dds/subscription-date"
)

func storedName(key xmlschema.Key) string {
	sum := sha256.Sum256([]byte(key.NSA + "\x00" + key.Type + "\x00" + key.ID))
	return hex.EncodeToString(sum[:])
}
