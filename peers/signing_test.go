package peers

import (
	"crypto/tls"
	"net/http"
	"os"
	"path/filepath"
	"testing"
	"time"

	"ddsd/dds"
	"ddsd/internal/identity"
	"ddsd/internal/nodecert/certtest"
	"ddsd/storage"
	"ddsd/xmlschema"
)

func (n *node) signs(ca certtest.Authority) *node {
	cert := ca.Issue(certtest.Year, nsaOf(n.name))
	n.signing = dds.Signing{Certificate: func() *tls.Certificate { return cert }, Roots: ca.Roots()}
	return n
}

func TestOnlyTheSignersDeletionCrossesARelay(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		ca := certtest.New()
		a, relay, c := f.node("a").signs(ca).start(), f.start("relay", "a"), f.node("c", "relay").signs(ca).start()
		deleted, kept := a.publish("deleted", "text"), a.publish("kept", "text")
		pass(time.Second)
		c.expect(deleted, "text")

		now := xmlschema.NewTime(time.Now())
		must(t, relay.space.Learn("x", []xmlschema.Document{{Key: kept, Version: now, Expires: now}})[0])
		pass(time.Second)
		c.expectError("must be signed")
		c.kill()
		must(t, a.space.Withdraw(deleted))
		pass(11 * time.Minute) // The relay gives up on c, so only repair can tell it.
		c.start()
		pass(time.Minute)
		c.expect(kept, "text")
		if entry, _ := c.space.Lookup(deleted); !entry.Gone || entry.Signature != dds.Verified {
			t.Errorf("the deleted document is %+v", entry)
		}
	})
}

func TestRepairReplacesAnUnsignedVersionWithAnOlderSignedOne(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		ca := certtest.New()
		a, b := f.node("a").signs(ca), f.node("b", "a").signs(ca)
		b.opts.Peers[0].PullOnly = true
		must(t, b.start().space.Learn("x", []xmlschema.Document{note(a.key("note"), time.Now().Add(time.Hour), "forged")})[0])
		key := a.start().publish("note", "true")
		pass(time.Minute)
		b.expect(key, "true")
	})
}

func TestRecoveryTakesBackOnlyWhatTheNodeSigned(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a, relay := f.node("a", "relay").signs(certtest.New()).start(), f.start("relay", "a")
		genuine, forged := a.publish("genuine", "text"), a.key("forged")
		pass(time.Minute)
		a.kill()
		must(t, relay.space.Learn("x", []xmlschema.Document{note(forged, time.Now(), "text")})[0])
		a.store = storage.InMemory()
		a.start()
		pass(time.Minute)
		must(t, a.space.Withdraw(genuine))
		if _, held := a.space.Lookup(forged); held || !isClosed(a.requester.Recovered()) {
			t.Errorf("the forgery is held: %v; recovered: %v", held, isClosed(a.requester.Recovered()))
		}
	})
}

func TestMembersOnlyTypesAreTakenOnlyFromMembers(t *testing.T) {
	for _, pullOnly := range []bool{false, true} {
		for _, role := range []identity.Role{identity.Peer, identity.Member} {
			simulate(t, func(t *testing.T, f *federation) {
				a, b := f.start("a"), f.node("b", "a")
				b.opts.Peers[0].PullOnly, b.opts.Peers[0].Identity = pullOnly, "CN=a"
				b.opts.MembersOnly = func(documentType string) bool { return documentType == noteType }
				b.opts.IsMember = func(name string) bool { return name == "CN=a" && role == identity.Member }
				b.intercept = func(w http.ResponseWriter, r *http.Request, provider http.Handler) {
					provider.ServeHTTP(w, r.WithContext(identity.With(r.Context(), identity.Caller{Name: "CN=a", Roles: []identity.Role{role}})))
				}
				b.start()
				key := a.publish("note", "text")
				pass(10 * time.Minute)
				_, held := b.space.Lookup(key)
				if outsiders := b.requester.Outsiders(); held != (role == identity.Member) || held != (outsiders == nil) {
					t.Errorf("from a %s (pull only: %v) it is held: %v, and the outsiders are %v", role, pullOnly, held, outsiders)
				} else if !held {
					b.expectError("only from members")
				}
			})
		}
	}
}

func TestSignedFileIsNotTakenForAChangedOne(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a, dir := f.start("a"), t.TempDir()
		d := note(a.key("note"), time.Now(), "text")
		data, err := xmlschema.Marshal(&d, xmlschema.XML)
		must(t, err)
		must(t, os.WriteFile(filepath.Join(dir, "note.xml"), data, 0o600))
		must(t, a.space.Originate([]xmlschema.Document{d})[0])
		a.stop()
		a.signs(certtest.New()).start()
		pass(time.Second)
		directory, err := NewDirectory(a.space, DirectoryOptions{Path: dir})
		must(t, err)
		background(t, directory.Run)
		pass(time.Minute)
		if entry, _ := a.space.Lookup(d.Key); entry.Signature != dds.Verified || len(directory.Problems()) > 0 {
			t.Errorf("the entry is %+v, with problems %v", entry, directory.Problems())
		}
	})
}
