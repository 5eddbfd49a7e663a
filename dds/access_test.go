package dds

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"ddsd/internal/identity"
	"ddsd/storage"
	"ddsd/xmlschema"
)

func callerWith(name string, roles ...identity.Role) identity.Caller {
	return identity.Caller{Name: name, Roles: roles}
}

func TestEveryRouteChecksItsRole(t *testing.T) {
	allowed := func(method, path string) string {
		switch {
		case strings.HasPrefix(path, "/notifications"):
			return "peer member admin"
		case strings.HasPrefix(path, "/subscriptions"):
			return "subscribe peer member admin"
		case method == "GET" || method == "HEAD":
			return "read write subscribe peer member admin"
		}
		return "write admin"
	}
	concrete := strings.NewReplacer("{nsa}", "urn:n", "{type}", "t", "{id:.+}", "i", "{id}", "i", "{local:local}", "local", "/?", "")
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		for _, res := range n.provider.resources() {
			path := concrete.Replace(res.path)
			for method := range res.methods {
				for _, role := range []identity.Role{"", "user", "read", "write", "subscribe", "peer", "member", "admin"} {
					n.caller = callerWith("someone", role)
					want := slices.Contains(strings.Fields(allowed(method, path)), string(role))
					if got := n.do(method, "/dds"+path, nil).Code; (got != 401) != want {
						t.Errorf("%s %s as %q: got %d", method, path, role, got)
					}
				}
			}
		}
	})
}

func TestWritersAreLimitedByNSAAndType(t *testing.T) {
	managed := func(key xmlschema.Key) bool { return key.ID == "managed" }
	inBubble(t, ProviderOptions{Managed: managed}, func(_ *testing.T, n *node) {
		n.caller = identity.Caller{Name: "agent", Roles: []identity.Role{identity.Write}, NSAs: []string{otherNSA}, Types: []string{plainType, secretType}}
		n.do("POST", "/documents", new(plain("a", 0))).is(201)
		for d, status := range map[*xmlschema.Document]int{
			new(newDocument(ownNSA, plainType, "a", 0)):    401,
			new(newDocument(otherNSA, "t", "a", 0)):        401,
			new(newDocument(otherNSA, secretType, "a", 0)): 401,
			new(plain("managed", 0)):                       403,
		} {
			n.do("POST", "/documents", d).refuses(status, d.Type)
			n.do("PUT", d.Path(), d).refuses(status, d.Type)
			n.do("DELETE", d.Path(), nil).refuses(status, d.Type)
		}
	})
}

func TestSubscriptionsBelongToTheirCreator(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		n.caller = callerWith("creator", identity.Subscribe)
		s := n.subscribe("one", nil)
		n.restart()
		for name, sees := range map[string]bool{"creator": true, "stranger": false} {
			n.caller = callerWith(name, identity.Member)
			for _, path := range []string{"/", "/subscriptions", "/subscriptions?requesterId=urn:one"} {
				if strings.Contains(n.get(path).is(200).Body.String(), s.ID) != sees {
					t.Errorf("%s in %s: want seen %v", name, path, sees)
				}
			}
		}
		n.caller = callerWith("stranger", identity.Member)
		for _, method := range []string{"GET", "PUT", "DELETE"} {
			n.do(method, s.Href, &s.SubscriptionRequest).refuses(401, "someone else")
		}
		n.caller = callerWith("creator", identity.Subscribe)
		n.do("DELETE", s.Href, nil).is(204)
	})
}

func TestMembersOnlyTypesReachOnlyMembers(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		secret := newDocument(ownNSA, secretType, "secret", 0)
		paths := []string{"/", "/documents", "/local?summary", "/local/" + secretType, "/documents?tombstones"}
		n.originate(plain("open", 0))
		n.caller = callerWith("member", identity.Member)
		member := n.subscribe("member", xmlschema.Everything())
		n.caller = callerWith("peer", identity.Peer)
		peer := n.subscribe("peer", xmlschema.Everything())
		member.heard("New open")
		view := func() (seen []string) {
			for _, path := range paths {
				r, delta := n.get(path).is(200), n.get(path, ifModifiedSince, "Mon, 01 Jan 1990 00:00:00 GMT")
				seen = append(seen, fmt.Sprint(r.Header(), r.Body, delta.Body))
			}
			return seen
		}
		before := view()
		time.Sleep(time.Second)
		n.originate(secret, expiring(newDocument(ownNSA, secretType, "deleted", 0), 0))
		if after := view(); !slices.Equal(before, after) {
			t.Errorf("a peer's view changed from\n%s\nto\n%s", before, after)
		}
		n.get(secret.Path(), "If-None-Match", "*").is(404)
		peer.heard("New open")
		member.heard("New secret", "Updated deleted")

		n.caller = identity.Trusted()
		n.do("PUT", peer.Href, &peer.SubscriptionRequest).is(200)
		peer.heard("New open")
		n.caller = callerWith("member", identity.Member)
		n.get(secret.Path()).lists("secret")
	})
}

func TestChangedRightsApplyToASubscription(t *testing.T) {
	var revoked, member atomic.Bool
	rights := func(name string) (bool, bool) { return name == "peer" && !revoked.Load(), member.Load() }
	inBubble(t, ProviderOptions{Rights: rights}, func(_ *testing.T, n *node) {
		n.originate(newDocument(ownNSA, secretType, "secret", 0), plain("open", 0))
		n.caller = callerWith("peer", identity.Peer)
		s := n.subscribe("peer", xmlschema.Everything())
		s.heard("New open")
		member.Store(true)
		time.Sleep(5 * time.Second)
		s.heard("New secret", "New open")
		member.Store(false)
		n.originate(newDocument(ownNSA, secretType, "secret", 1))
		s.heard()
		revoked.Store(true)
		n.originate(plain("open", 1))
		time.Sleep(time.Minute)
		s.heard()
		n.get(s.Href).is(404)
	})
}

func TestNotificationsGoToTheHook(t *testing.T) {
	notifications := &xmlschema.Notifications{ProviderID: peerNSA, ID: "s1", Items: []xmlschema.Notification{{Document: plain("a", 0)}}}
	inBubble(t, ProviderOptions{}, func(_ *testing.T, n *node) {
		n.do("POST", "/notifications", notifications).refuses(404, "subscribed to nothing")
		n.get("/documents").lists()
	})
	for status, verdict := range map[int]error{202: nil, 404: ErrNotFound, 401: ErrUnauthorized, 507: storage.ErrFull, 500: context.Canceled} {
		notify := func(ctx context.Context, got xmlschema.Notifications) error {
			if identity.From(ctx).Name != "anonymous" || len(got.Items) != 1 {
				t.Errorf("the hook got %+v", got)
			}
			return verdict
		}
		inBubble(t, ProviderOptions{Notify: notify}, func(_ *testing.T, n *node) {
			n.do("POST", "/dds/notifications", notifications).is(status)
			n.do("POST", "/notifications", "<notifications>").is(400)
		})
	}
}
