package dds

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"slices"
	"sync"
	"time"

	"ddsd/dds/internal/signature"
	"ddsd/xmlschema"
)

// This file signs the node's own documents. trust.go judges everyone's.

// SignatureType is the contentType of the signatures that a Space makes and checks.
const SignatureType = signature.MediaType

// renewalCheck is how soon documents are signed again with a new certificate.
const renewalCheck = 5 * time.Second

// Signing configures signatures. The zero value makes none and checks none.
type Signing struct {
	// Certificate returns the one that signs the documents of the node's NSA,
	// which it must name. It returns the same pointer until that is replaced.
	Certificate func() *tls.Certificate
	// Roots turn verification on.
	Roots []*x509.Certificate
	// Required, which may be nil, names the documents that must be verified,
	// besides those of this node's NSA and of any that has been seen to sign.
	Required func(xmlschema.Key) bool
}

// ownSigner follows the node's certificate as it is replaced.
type ownSigner struct {
	mu      sync.Mutex
	seen    *tls.Certificate
	current *signature.Signer
}

func (s *Space) newSigner(cert *tls.Certificate) (*signature.Signer, error) {
	signer, err := signature.NewSigner(s.nsa, cert)
	if err == nil && s.verifier != nil {
		if err = s.verifier.Vouch(signer, time.Now()); err != nil {
			err = fmt.Errorf("the roots do not vouch for the certificate: %w", err)
		}
	}
	return signer, err
}

func (s *Space) openSigning() (err error) {
	if len(s.signing.Roots) > 0 {
		s.verifier = signature.NewVerifier(s.signing.Roots)
	}
	if s.signing.Certificate != nil {
		s.own.seen = s.signing.Certificate()
		s.own.current, err = s.newSigner(s.own.seen)
	}
	return err
}

// signer returns the last usable one, or nil if the node does not sign.
func (s *Space) signer() *signature.Signer {
	if s.signing.Certificate == nil {
		return nil
	}
	s.own.mu.Lock()
	defer s.own.mu.Unlock()
	if cert := s.signing.Certificate(); cert != s.own.seen {
		s.own.seen = cert
		if next, err := s.newSigner(cert); err != nil {
			s.log.Warn("the new certificate cannot sign documents; keeping the old one", "error", err)
		} else {
			s.own.current = next
		}
	}
	return s.own.current
}

// sign gives a document of the node's NSA its signature, if the node signs.
func (t *transaction) sign(d *xmlschema.Document) (seal, error) {
	if t.signer == nil {
		if t.signer = t.space.signer(); t.signer == nil {
			return unjudged(*d), nil
		}
	}
	if d.Signature != nil && !signature.Present(*d) {
		return seal{}, fmt.Errorf("%w: this node signs the documents of its NSA itself, so leave out the signature", ErrInvalid)
	}
	made := seal{Verdict: Unchecked, Signed: true, Signer: t.signer.Holder}
	if t.space.verifier != nil {
		made.Verdict = Verified
	}
	var err error
	d.Signature, err = t.signer.Sign(*d)
	return made, err
}

// putOwn adds a version of the node's NSA.
func (t *transaction) putOwn(d xmlschema.Document) (*record, xmlschema.Packed, error) {
	made, err := t.sign(&d)
	if err != nil {
		return nil, nil, err
	}
	return t.putPacked(d, made, "")
}

// KeepSigned signs the node's live documents again whenever they are unsigned or
// its certificate has changed, until ctx ends. Start it once the node may publish.
func (s *Space) KeepSigned(ctx context.Context) {
	var done *signature.Signer
	for ctx.Err() == nil && s.signing.Certificate != nil {
		if signer := s.signer(); signer != done || s.recoveredMore.Swap(false) {
			done = signer
			if err := s.signAgain(ctx, signer); err != nil {
				s.log.Warn("cannot sign this node's documents again", "error", err)
				done = nil
			}
		}
		sleep(ctx, renewalCheck)
	}
}

// outdated leaves alone what another node is the source of, and what bears
// someone else's kind of signature.
func (s *Space) outdated(r *record, signer *signature.Signer, now time.Time) bool {
	return r != nil && r.NSA == s.nsa && !r.gone(now) && (r.From == "" || r.Verdict == Verified) &&
		(r.Signer == nil || r.Signer.Certificate != signer.Holder.Certificate)
}

func (s *Space) signAgain(ctx context.Context, signer *signature.Signer) error {
	now := time.Now()
	keys := s.keysWhere(func(r *record) bool { return s.outdated(r, signer, now) })
	for group := range slices.Chunk(keys, perTransaction) {
		if err := s.signGroupAgain(group, signer); err != nil || ctx.Err() != nil {
			return err
		}
	}
	if len(keys) > 0 {
		s.log.Info("signed this node's documents with its current certificate", "documents", len(keys))
	}
	return nil
}

func (s *Space) signGroupAgain(keys []xmlschema.Key, signer *signature.Signer) error {
	t := s.begin(keys...)
	defer t.end()
	t.signer = signer
	for _, key := range keys {
		old := t.current(key)
		if !s.outdated(old, signer, t.now) {
			continue
		}
		d, err := s.document(old)
		if err != nil {
			return err
		}
		// The least step leaves room for whatever version its author gives next.
		d.Version = nextVersion(old, old.Version.Time)
		next, _, err := t.putOwn(d)
		if err != nil {
			s.log.Warn("cannot sign a document", "type", key.Type, "id", key.ID, "error", err)
			continue
		}
		next.Publisher, next.Size = old.Publisher, old.Size
	}
	return t.commit()
}

func (s *Space) keysWhere(wanted func(*record) bool) (keys []xmlschema.Key) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	for r := range s.bySeq.after(0) {
		if wanted(r) {
			keys = append(keys, r.Key)
		}
	}
	return keys
}

// document reads a record whose key is claimed.
func (s *Space) document(r *record) (xmlschema.Document, error) {
	body, err := s.body(r)
	if err != nil {
		return xmlschema.Document{}, err
	}
	return body.Unpack()
}
