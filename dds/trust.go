package dds

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"ddsd/dds/internal/signature"
	"ddsd/storage"
	"ddsd/xmlschema"
)

// A Verdict is what a Space makes of a document's signature.
type Verdict string

// The verdicts.
const (
	Unsigned Verdict = "unsigned"
	// Verified means that a root vouches for the signer as the document's NSA.
	Verified Verdict = "verified"
	// Unchecked is a signature of SignatureType in a Space that has no roots.
	Unchecked Verdict = "unchecked"
	// Foreign is any other, such as an XML signature or another federation's.
	Foreign Verdict = "foreign"
)

// A seal is a verdict as stored, so that a restart verifies nothing.
type seal struct {
	// Verdict is empty for Unsigned.
	Verdict Verdict `json:"verdict,omitempty"`
	// Signed means that the signature is of SignatureType, and so stays with the tombstone.
	Signed bool `json:"signed,omitempty"`
	// Signer is set if the signature is verified, or was made here.
	Signer *signature.Holder `json:"signer,omitempty"`
}

func (s seal) verdict() Verdict { return cmp.Or(s.Verdict, Unsigned) }

func unjudged(d xmlschema.Document) seal {
	switch {
	case signature.Present(d):
		return seal{Verdict: Unchecked, Signed: true}
	case d.Signature != nil:
		return seal{Verdict: Foreign}
	}
	return seal{}
}

// Verifies reports whether the space has roots.
func (s *Space) Verifies() bool { return s.verifier != nil }

// mustSign needs s.mu.
func (s *Space) mustSign(key xmlschema.Key) bool {
	return s.verifier != nil && (key.NSA == s.nsa || s.verified[key.NSA] > 0 || s.signing.Required != nil && s.signing.Required(key))
}

func (s *Space) needsSignature(key xmlschema.Key) bool {
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.mustSign(key)
}

var errUnsigned = errors.New("it has no signature that this node can verify")

// examine returns a document's seal and, unless that is Verified, the cause.
func (s *Space) examine(d xmlschema.Document, now time.Time) (seal, error) {
	if s.verifier == nil || !signature.Present(d) {
		return unjudged(d), errUnsigned
	}
	holder, err := s.verifier.Verify(d, now)
	if err != nil {
		return seal{Verdict: Foreign, Signed: true}, err
	}
	return seal{Verdict: Verified, Signed: true, Signer: holder}, nil
}

// judge decides whether a version that was made elsewhere may replace old. A
// verified version outranks one that is not, whatever their dates.
func (s *Space) judge(d xmlschema.Document, old *record, now time.Time) (seal, error) {
	stale := checkVersion(old, d.Version, now)
	if stale != nil && !s.mayDisplace(d, old) {
		return seal{}, stale
	}
	found, cause := s.examine(d, now)
	switch {
	case cause == nil && stale != nil:
		return found, checkVersion(nil, d.Version, now)
	case cause == nil, stale != nil:
		return found, stale
	case !errors.Is(cause, errUnsigned) && !errors.Is(cause, signature.ErrStranger):
		return found, fmt.Errorf("%w: %w", ErrInvalid, cause)
	case s.needsSignature(d.Key):
		return found, fmt.Errorf("%w: it must be signed by %.200s, but %w", ErrInvalid, d.NSA, cause)
	}
	return found, nil
}

func (s *Space) mayDisplace(d xmlschema.Document, old *record) bool {
	return s.verifier != nil && signature.Present(d) && old != nil && old.Verdict != Verified && !s.madeHere(old)
}

// madeHere reports whether the record needs no signature to be believed here.
func (s *Space) madeHere(r *record) bool { return r.NSA == s.nsa && r.From == "" && !r.Void }

// Lacks reports whether the space might take the document that an entry in a
// peer's summary list stands for.
func (s *Space) Lacks(listed xmlschema.Document) bool {
	if !signature.Present(listed) && !listed.Expires.After(time.Now()) && s.needsSignature(listed.Key) {
		return false
	}
	old := s.lookup(listed.Key)
	return old == nil || listed.Version.After(old.Version.Time) || s.mayDisplace(listed, old)
}

// intrudes needs s.mu. It holds for what was stored before its NSA had to sign.
func (s *Space) intrudes(r *record) bool {
	return r.Verdict != Verified && !r.Void && !s.madeHere(r) && s.mustSign(r.Key)
}

// voided is a tombstone that hides no version and is shown to no peer.
func voided(r *record, now time.Time) *record {
	never := xmlschema.NewTime(time.Unix(0, 0))
	return &record{
		Key: r.Key, Version: never, Expires: never, Discovered: r.Discovered, From: r.From,
		Created: r.Created, Arrived: r.Arrived, Seq: r.Seq, Date: r.Date,
		GoneAt: now, Bodiless: true, Void: true, shown: r.shown,
	}
}

// countVerified needs s.mu. sign is 1 for a record that enters the index, and -1 for one that leaves.
func (s *Space) countVerified(r *record, sign int) {
	if r == nil || r.Verdict != Verified {
		return
	}
	if s.verified[r.NSA] += sign; s.verified[r.NSA] == 0 {
		delete(s.verified, r.NSA)
	}
}

// reexamine brings the stored verdicts up to date if the roots have changed.
func (s *Space) reexamine() error {
	var ders [][]byte
	for _, root := range s.signing.Roots {
		ders = append(ders, root.Raw)
	}
	var roots string
	if ders != nil {
		roots = signature.Fingerprint(ders)
	}
	before, err := s.store.Get(rootsKey)
	if err != nil && !errors.Is(err, storage.ErrNotFound) {
		return err
	}
	if string(before) == roots {
		return nil
	}
	// After a crash part-way, neither the old roots nor the new may match.
	if err := s.store.Write(storage.Change{Key: rootsKey, Value: []byte("changing")}); err != nil {
		return err
	}
	for keys := range slices.Chunk(s.keysWhere(func(r *record) bool { return r.Signed }), perTransaction) {
		if err := s.reexamineGroup(keys); err != nil {
			return err
		}
	}
	change := storage.Change{Key: rootsKey}
	if roots != "" {
		change.Value = []byte(roots)
	}
	return s.store.Write(change)
}

func (s *Space) reexamineGroup(keys []xmlschema.Key) error {
	t := s.begin(keys...)
	defer t.end()
	for _, key := range keys {
		old := t.current(key)
		d, err := s.document(old)
		if err != nil {
			return err
		}
		next := *old
		next.seal, _ = s.examine(d, t.now) // Upkeep voids it if it had to be verified.
		t.steps = append(t.steps, &step{old: old, next: &next})
	}
	return t.commit()
}
