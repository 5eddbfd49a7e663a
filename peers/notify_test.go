package peers

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"ddsd/dds"
	"ddsd/internal/identity"
	"ddsd/storage"
	"ddsd/xmlschema"
)

// servedAs makes every reply seem to have come over TLS, from one certificate.
type servedAs struct {
	http.RoundTripper
	name string
}

func (s servedAs) RoundTrip(r *http.Request) (*http.Response, error) {
	resp, err := s.RoundTripper.RoundTrip(r)
	if err == nil {
		resp.TLS = &tls.ConnectionState{PeerCertificates: []*x509.Certificate{{Subject: pkix.Name{CommonName: s.name}}}}
	}
	return resp, err
}

func batch(provider, subscription string, docs ...xmlschema.Document) xmlschema.Notifications {
	n := xmlschema.Notifications{ProviderID: nsaOf(provider), ID: subscription}
	for _, d := range docs {
		n.Items = append(n.Items, xmlschema.Notification{Document: d})
	}
	return n
}

func TestOnlySolicitedNotificationsAreAccepted(t *testing.T) {
	peer := func(name string) identity.Caller {
		return identity.Caller{Name: name, Roles: []identity.Role{identity.Peer}}
	}
	for name, test := range map[string]struct {
		caller                       identity.Caller
		provider, id, configuredName string
		plain                        bool
		want                         error
	}{
		"the provider":         {caller: peer("CN=a")},
		"no access rules":      {caller: identity.Trusted()},
		"no TLS":               {caller: peer("CN=c"), plain: true},
		"configured identity":  {caller: peer("CN=client"), configuredName: "CN=client"},
		"not that identity":    {caller: peer("CN=a"), configuredName: "CN=client", want: dds.ErrUnauthorized},
		"another peer":         {caller: peer("CN=c"), want: dds.ErrUnauthorized},
		"an administrator":     {caller: identity.Caller{Name: "CN=c", Roles: []identity.Role{identity.Admin}}, want: dds.ErrUnauthorized},
		"no peer role":         {caller: identity.Caller{Name: "CN=a", Roles: []identity.Role{identity.Subscribe}}, want: dds.ErrUnauthorized},
		"another subscription": {caller: peer("CN=a"), id: "unknown", want: dds.ErrNotFound},
		"another provider":     {caller: peer("CN=a"), provider: "c", want: dds.ErrNotFound},
	} {
		simulate(t, func(t *testing.T, f *federation) {
			a, b := f.start("a"), f.node("b", "a")
			b.opts.NameOf = func(c *x509.Certificate) string { return c.Subject.String() }
			b.opts.Peers[0].Identity = test.configuredName
			if !test.plain {
				b.opts.Client = &http.Client{Transport: servedAs{b.opts.Client.Transport, "a"}}
			}
			b.start()
			pass(0)
			// The identity must be known from the store, before any new contact.
			f.SetCut("b", "a", true)
			b.kill()
			b.start()

			n := batch("a", a.onlySubscription().ID, note(a.key("x"), time.Now(), "hello"))
			if test.id != "" {
				n.ID = test.id
			}
			if test.provider != "" {
				n.ProviderID = nsaOf(test.provider)
			}
			err := b.requester.Notify(identity.With(context.Background(), test.caller), n)
			if stored := b.text(a.key("x")) != ""; !errors.Is(err, test.want) || stored != (test.want == nil) {
				t.Errorf("%s: got %v, want %v; stored: %v", name, err, test.want, stored)
			}
		})
	}
}

func TestEmptyNotificationIsAccepted(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a, b := f.start("a"), f.start("b", "a")
		pass(time.Second)
		if w := b.call("POST", "/notifications", new(batch("a", a.onlySubscription().ID))); w.Code != http.StatusAccepted {
			t.Errorf("got %d, want 202", w.Code)
		}
		if s := b.requester.Status()[0]; !s.LastContact.Equal(time.Now()) {
			t.Errorf("it did not count as contact: %+v", s)
		}
	})
}

func TestBadDocumentDoesNotLoseItsBatch(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a, b := f.start("a"), f.start("b", "a")
		pass(0)
		body := fmt.Sprintf(`<notifications providerId=%q id=%q href="">`, nsaOf("a"), a.onlySubscription().ID)
		for _, d := range [][2]string{{"first", "2000-01-01T00:00:00Z"}, {"garbled", "soon"}, {"ahead", "2001-01-01T00:00:00Z"}, {"last", "2000-01-01T00:00:00Z"}} {
			body += fmt.Sprintf(`<notification><document id=%q version=%q expires="2030-01-01T00:00:00Z"><nsa>%s</nsa><type>%s</type>
				<content>hello</content></document></notification>`, d[0], d[1], nsaOf("a"), noteType)
		}
		resp, err := f.Client("a").Post(b.opts.Callback, xmlschema.MediaXML, strings.NewReader(body+"</notifications>"))
		must(t, err)
		defer resp.Body.Close()
		if resp.StatusCode != http.StatusAccepted {
			t.Errorf("got %s, want 202", resp.Status)
		}
		for id, want := range map[string]string{"first": "hello", "garbled": "", "ahead": "", "last": "hello"} {
			b.expect(a.key(id), want)
		}
		b.expectError(`document "ahead"`)
	})
}

func TestStorageFailureLosesNothing(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a, b := f.start("a"), f.start("b", "a")
		pass(0)
		must(t, b.store.Close())
		key := a.publish("x", "hello")
		pass(0)
		b.expectError(storage.ErrClosed.Error())
		n := batch("a", a.onlySubscription().ID, note(key, time.Now(), "hello"))
		if err := b.requester.Notify(identity.With(context.Background(), identity.Trusted()), n); !errors.Is(err, storage.ErrClosed) {
			t.Errorf("got %v, want the store's error", err)
		}
		// The peer might not have kept trying, so the requester does.
		pass(2 * time.Second)
		if requests, _ := a.drain(); count(requests, "GET "+key.Path()) == 0 {
			t.Errorf("the document was not asked for: %q", requests)
		}
		b.expectStates(Failing)

		b.kill()
		b.start()
		pass(0)
		b.expect(key, "hello")
	})
}
