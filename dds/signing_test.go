package dds

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"ddsd/dds/internal/signature"
	"ddsd/internal/nodecert/certtest"
	"ddsd/storage"
	"ddsd/xmlschema"
)

const year = certtest.Year

// withRoots runs a test against a node that signs, verifies, and requires
// signatures on secretType.
func withRoots(t *testing.T, test func(*testing.T, *node, certtest.Authority)) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		ca := certtest.New()
		n.signWith(ca.Issue(year, ownNSA))
		n.signing.Roots, n.signing.Required = ca.Roots(), func(key xmlschema.Key) bool { return key.Type == secretType }
		n.restart()
		test(t, n, ca)
	})
}

func (n *node) signWith(cert *tls.Certificate) {
	n.signing.Certificate = func() *tls.Certificate { return cert }
}

func signed(t testing.TB, d xmlschema.Document, nsa string, cert *tls.Certificate) xmlschema.Document {
	t.Helper()
	signer, err := signature.NewSigner(nsa, cert)
	must(t, err)
	d.Signature, err = signer.Sign(d)
	must(t, err)
	return d
}

func (n *node) learn(docs ...xmlschema.Document) {
	n.t.Helper()
	must(n.t, n.space.Learn(peerNSA, docs)...)
}

func (n *node) rejects(d xmlschema.Document, cause string) {
	n.t.Helper()
	if err := n.space.Learn(peerNSA, []xmlschema.Document{d})[0]; !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), cause) {
		n.t.Errorf("%s: got %v, want a refusal that says %q", d.ID, err, cause)
	}
}

func (n *node) holds(key xmlschema.Key, want Verdict) xmlschema.Document {
	n.t.Helper()
	d, entry, err := n.space.Read(key)
	if err != nil || entry.Signature != want {
		n.t.Fatalf("%s is %q (%v), want %q", key.ID, entry.Signature, err, want)
	}
	return d
}

func elapse(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// verifier returns another node's space, which trusts the authority.
func verifier(t testing.TB, ca certtest.Authority) *Space {
	store := storage.InMemory()
	t.Cleanup(func() { must(t, store.Close()) })
	space, err := OpenSpace(store, SpaceOptions{NSA: peerNSA, Signing: Signing{Roots: ca.Roots(), Required: func(xmlschema.Key) bool { return true }}})
	must(t, err)
	return space
}

func TestAlteredDocumentsAreRefusedAndSpoilNothing(t *testing.T) {
	withRoots(t, func(t *testing.T, n *node, ca certtest.Authority) {
		cert := ca.Issue(year, otherNSA, "urn:sdx:topology:example.net")
		n.learn(signed(t, plain("first", 0), otherNSA, cert))
		for name, alter := range map[string]func(*xmlschema.Document){
			"id":       func(d *xmlschema.Document) { d.ID += "2" },
			"type":     func(d *xmlschema.Document) { d.Type += "2" },
			"nsa":      func(d *xmlschema.Document) { d.NSA = peerNSA },
			"version":  func(d *xmlschema.Document) { d.Version = in(time.Hour) },
			"expiry":   func(d *xmlschema.Document) { d.Expires = in(year) },
			"deletion": func(d *xmlschema.Document) { d.Expires, d.Content = in(0), nil },
			"content":  func(d *xmlschema.Document) { d.Content = &xmlschema.Content{Value: "other"} },
			"emptied":  func(d *xmlschema.Document) { d.Content = nil },
			"encoding": func(d *xmlschema.Document) {
				d.Content = &xmlschema.Content{Value: d.Content.Value, TransferEncoding: "base64"}
			},
			"media":     func(d *xmlschema.Document) { d.Content = &xmlschema.Content{Value: d.Content.Value, Type: "a/b"} },
			"extension": func(d *xmlschema.Document) { d.Elements = []string{`<x:a xmlns:x="urn:x"/>`} },
			"stripped":  func(d *xmlschema.Document) { d.Signature, d.Version = nil, in(time.Hour) },
			"tombstone": func(d *xmlschema.Document) {
				*d = xmlschema.Document{Key: d.Key, Version: in(time.Hour), Expires: in(0)}
			},
			"garbled":  func(d *xmlschema.Document) { d.Signature = &xmlschema.Content{Type: SignatureType, Value: "a..b"} },
			"retyped":  func(d *xmlschema.Document) { d.Signature = &xmlschema.Content{Type: "a/b", Value: d.Signature.Value} },
			"member's": func(d *xmlschema.Document) { *d = signed(t, *d, peerNSA, ca.Issue(year, peerNSA)) },
			"stranger's": func(d *xmlschema.Document) {
				*d = signed(t, *d, otherNSA, certtest.New().Issue(year, otherNSA))
			},
		} {
			genuine := signed(t, plain(name, 0), otherNSA, cert)
			forged := genuine
			alter(&forged)
			if got := n.space.Learn(peerNSA, []xmlschema.Document{forged, genuine}); !errors.Is(got[0], ErrInvalid) || got[1] != nil {
				t.Errorf("%s: got %v", name, got)
			}
			if entry, _ := n.space.Lookup(genuine.Key); entry.Signature != Verified || len(entry.Domains()) != 1 || entry.Gone {
				t.Errorf("%s: the entry is %+v", name, entry)
			}
		}
	})
}

func TestWhoMustSign(t *testing.T) {
	withRoots(t, func(t *testing.T, n *node, ca certtest.Authority) {
		bare, dsig := plain("bare", 0), plain("dsig", 0)
		dsig.Signature = &xmlschema.Content{Type: "application/xml", Value: "<Signature/>"}
		stranger := signed(t, plain("stranger", 0), otherNSA, certtest.New().Issue(year, otherNSA))
		n.learn(bare, dsig, stranger)
		n.holds(bare.Key, Unsigned)
		for _, d := range []xmlschema.Document{dsig, stranger} {
			if got := n.holds(d.Key, Foreign); *got.Signature != *d.Signature {
				t.Errorf("%s: the signature became %v", d.ID, got.Signature)
			}
		}
		n.rejects(newDocument(otherNSA, secretType, "required", 0), "must be signed by")
		own := newDocument(ownNSA, plainType, "own", 0)
		n.rejects(own, "must be signed by")
		if err := n.space.Recover([]xmlschema.Document{own})[0]; !errors.Is(err, ErrInvalid) {
			t.Errorf("a peer handed back a document that this node never signed, and got %v", err)
		}

		n.learn(signed(t, plain("first", 0), otherNSA, ca.Issue(year, otherNSA)))
		n.restart()
		n.rejects(plain("later", 0), "must be signed by")
		n.do("POST", "/documents", new(plain("posted", 0))).refuses(400, "must be signed by")
	})
}

func TestWhatCameBeforeTheFirstSignatureHidesNothing(t *testing.T) {
	withRoots(t, func(t *testing.T, n *node, ca certtest.Authority) {
		cert := ca.Issue(year, otherNSA)
		n.learn(plain("ahead", 3600), expiring(plain("deleted", 3600), 0), plain("invented", 3600), plain("later", 3600))
		ahead, deleted := signed(t, plain("ahead", 0), otherNSA, cert), signed(t, plain("deleted", 0), otherNSA, cert)
		if !n.space.Lacks(ahead) {
			t.Error("repair would not fetch the signed version")
		}
		n.learn(ahead, deleted)
		elapse(time.Second)
		n.get("/documents?tombstones").lists("ahead", "deleted")
		n.get(plain("invented", 0).Path() + "?tombstones").is(404)
		if entries, _ := n.space.Changes(6, 0); len(entries) != 2 || !entries[0].Gone || !entries[1].Gone {
			t.Errorf("the feed tells of %+v, want two documents gone", entries)
		}
		n.restart()
		n.learn(signed(t, plain("later", 0), otherNSA, cert))
		if _, _, err := n.space.Read(plain("invented", 0).Key); !errors.Is(err, ErrNotFound) {
			t.Errorf("reading what was thrown out gives %v", err)
		}
	})
}

func TestDeletionsStayVerifiableWithoutTheirContent(t *testing.T) {
	withRoots(t, func(t *testing.T, n *node, ca certtest.Authority) {
		d := newDocument(ownNSA, plainType, "note", 0)
		d.Content.Value = " two\r\nlines & <more> "
		d.Elements = []string{`<x:a  xmlns:x='urn:x'>text</x:a>`}
		d.Attributes = []xmlschema.Attribute{{Namespace: "urn:x", Name: "tier", Value: "1"}}
		n.do("POST", "/local", &d).is(201)
		var other *Space
		for _, accept := range []string{"application/json", "application/xml"} {
			var served xmlschema.Document
			n.get(d.Path(), "Accept", accept).into(&served)
			other = verifier(t, ca)
			must(t, other.Learn(ownNSA, []xmlschema.Document{served})...)
		}
		n.do("DELETE", d.Path(), nil).is(200)
		elapse(2 * keepExpiredBody)
		n.restart()

		var tombstone xmlschema.Document
		n.get(d.Path()).is(404)
		n.get(d.Path() + "?tombstones").is(200).into(&tombstone)
		if listed := n.get("/documents?summary&tombstones").documents(); tombstone.Content != nil || !other.Lacks(listed[0]) {
			t.Errorf("the tombstone is %+v, listed as %+v", tombstone, listed)
		}
		must(t, other.Learn(ownNSA, []xmlschema.Document{tombstone})...)

		n.stop()
		elapse(keepTombstone)
		n.start()
		elapse(time.Second)
		if _, err := n.store.Get(bodyPrefix + storedName(d.Key)); !errors.Is(err, storage.ErrNotFound) {
			t.Errorf("the signature outlasts its tombstone: %v", err)
		}
	})
}

func TestOnlyTheSignerSignsOrDeletes(t *testing.T) {
	withRoots(t, func(t *testing.T, n *node, ca certtest.Authority) {
		d := signed(t, plain("agent", 0), otherNSA, ca.Issue(year, otherNSA))
		n.do("POST", "/documents", &d).is(201)
		n.do("DELETE", d.Path(), nil).refuses(403, "its signer must delete it")
		own := newDocument(ownNSA, plainType, "own", 0)
		own.Signature = &xmlschema.Content{Value: "<Signature/>"}
		n.do("POST", "/local", &own).refuses(400, "leave out the signature")
	})
}

func TestDocumentsOutlastTheirCertificateByAYear(t *testing.T) {
	withRoots(t, func(t *testing.T, n *node, ca certtest.Authority) {
		cert := ca.Issue(time.Hour, otherNSA)
		lasting := func(id string) xmlschema.Document { return signed(t, expiring(plain(id, 0), 5*year), otherNSA, cert) }
		inTime, tooLate, deletion := lasting("in time"), lasting("too late"), signed(t, expiring(plain("gone", 0), 0), otherNSA, cert)
		n.stop()
		elapse(year)
		n.start()
		n.learn(inTime)
		n.rejects(lasting("made after"), "expired")
		elapse(2 * time.Hour)
		n.rejects(tooLate, "expired")
		n.learn(deletion)
	})
}

func TestTurningSigningOnAndRenewingSignEverythingAgain(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		ca, key := certtest.New(), xmlschema.Key{NSA: ownNSA, Type: plainType, ID: "own"}
		must(t, n.space.Publish([]Draft{{Type: key.Type, ID: key.ID, Payload: []byte("text"), Expires: time.Now().Add(year)}}))
		first, other := n.holds(key, Unsigned), verifier(t, ca)
		wantSignedFor := func(domain string, steps time.Duration) {
			t.Helper()
			elapse(2 * renewalCheck)
			d := n.holds(key, Verified)
			other.Learn(ownNSA, []xmlschema.Document{d})
			entry, _ := other.Lookup(key)
			if len(entry.Domains()) != 1 || entry.Domains()[0] != domain || entry.Version.Sub(first.Version.Time) != steps*time.Millisecond ||
				*d.Content != *first.Content || !d.Expires.Equal(first.Expires.Time) {
				t.Errorf("another node has %+v, want %s after %d signatures", entry, domain, steps)
			}
		}
		var cert atomic.Pointer[tls.Certificate]
		cert.Store(ca.Issue(year, ownNSA, "urn:x:1"))
		n.signing = Signing{Certificate: cert.Load, Roots: ca.Roots()}
		n.restart()
		wantSignedFor("urn:x:1", 1)
		for _, unusable := range []*tls.Certificate{ca.Issue(year, otherNSA), certtest.New().Issue(year, ownNSA)} {
			cert.Store(unusable)
			wantSignedFor("urn:x:1", 1)
			if _, err := OpenSpace(n.store, SpaceOptions{NSA: ownNSA, Signing: n.signing}); err == nil {
				t.Error("a space opened with a certificate that cannot sign")
			}
		}
		cert.Store(ca.Issue(year, ownNSA, "urn:x:2"))
		wantSignedFor("urn:x:2", 2)
		n.restart()
		wantSignedFor("urn:x:2", 2)
	})
}

func TestVerdictsAreKeptUntilTheRootsChange(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		ca := certtest.New()
		cert := ca.Issue(time.Hour, otherNSA)
		good, altered := signed(t, expiring(plain("good", 0), 5*year), otherNSA, cert), signed(t, plain("altered", 0), otherNSA, cert)
		altered.Expires = in(5 * year)
		n.learn(good, altered)
		n.holds(altered.Key, Unchecked)
		n.signing.Roots = ca.Roots()
		n.restart()
		elapse(time.Second)
		n.get("/documents").lists("good")

		// By now it would not verify, so the verdict is the stored one.
		n.stop()
		elapse(2 * year)
		n.start()
		n.holds(good.Key, Verified)
		n.signing.Roots = certtest.New().Roots()
		n.restart()
		n.holds(good.Key, Foreign)
		n.signing.Roots = nil
		n.restart()
		n.holds(good.Key, Unchecked)
	})
}

func TestEveryKindOfKeySigns(t *testing.T) {
	ca := certtest.New()
	_, edKey, edErr := ed25519.GenerateKey(nil)
	rsaKey, rsaErr := rsa.GenerateKey(rand.Reader, 2048)
	ecKey, ecErr := ecdsa.GenerateKey(elliptic.P384(), rand.Reader)
	must(t, edErr, rsaErr, ecErr)
	for _, key := range []crypto.Signer{edKey, rsaKey, ecKey} {
		d := signed(t, plain("note", 0), otherNSA, ca.IssueFor(key, year, otherNSA))
		must(t, verifier(t, ca).Learn(otherNSA, []xmlschema.Document{d})...)
	}
}

func FuzzSignature(f *testing.F) {
	ca := certtest.New()
	d, v := plain("note", 0), signature.NewVerifier(ca.Roots())
	f.Add(signed(f, d, otherNSA, ca.Issue(year, otherNSA)).Signature.Value)
	d.ID = "never signed"
	f.Fuzz(func(t *testing.T, jws string) {
		d.Signature = &xmlschema.Content{Type: SignatureType, Value: jws}
		if _, err := v.Verify(d, time.Now()); err == nil {
			t.Error("it verifies")
		}
	})
}

// BenchmarkHop publishes 2 KB in one space and learns it in another, in memory.
func BenchmarkHop(b *testing.B) {
	ca := certtest.New()
	cert := ca.Issue(year, ownNSA, "urn:sdx:topology:example.org")
	for name, signing := range map[string]Signing{"unsigned": {}, "signed": {Certificate: func() *tls.Certificate { return cert }, Roots: ca.Roots()}} {
		b.Run(name, func(b *testing.B) {
			from, fromErr := OpenSpace(storage.InMemory(), SpaceOptions{NSA: ownNSA, Signing: signing})
			to, toErr := OpenSpace(storage.InMemory(), SpaceOptions{NSA: peerNSA, Signing: Signing{Roots: signing.Roots}})
			must(b, fromErr, toErr)
			for b.Loop() {
				must(b, from.Publish([]Draft{{Type: plainType, ID: "note", Payload: make([]byte, 2048), Expires: time.Now().Add(year)}}))
				d, _, err := from.Read(xmlschema.Key{NSA: ownNSA, Type: plainType, ID: "note"})
				must(b, err, to.Learn(ownNSA, []xmlschema.Document{d})[0])
			}
		})
	}
}
