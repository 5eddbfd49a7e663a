package dds

import (
	"context"
	"fmt"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"ddsd/internal/httplimit"
	"ddsd/internal/identity"
	"ddsd/xmlschema"
)

func (n *node) within(limits httplimit.Limits, name, method, path string, m xmlschema.Message) int {
	return n.withinAs(limits, callerWith(name, identity.Write, identity.Subscribe), method, path, m)
}

func (n *node) withinAs(limits httplimit.Limits, caller identity.Caller, method, path string, m xmlschema.Message) int {
	ctx := httplimit.With(identity.With(context.Background(), caller), limits)
	w := httptest.NewRecorder()
	n.provider.ServeHTTP(w, httptest.NewRequestWithContext(ctx, method, path, strings.NewReader(marshal(n.t, m, xmlschema.XML))))
	return w.Code
}

func TestStoredBytesAndSubscriptionsAreLimitedPerIdentity(t *testing.T) {
	limits := httplimit.Limits{Stored: 35_000, Subscriptions: 1}
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		write := func(name, method, id string, version, size int) int {
			d, path := plain(id, version), "/documents"
			if d.Content.Value = strings.Repeat("x", size); method == "PUT" {
				path = d.Path()
			}
			return n.within(limits, name, method, path, &d)
		}
		want := func(got, want int) {
			t.Helper()
			if got != want {
				t.Errorf("got %d, want %d", got, want)
			}
		}
		want(write("alice", "POST", "a", 0, 10_000), 201)
		var stored atomic.Int32
		var rivals sync.WaitGroup
		for i := range 20 {
			rivals.Go(func() {
				if write("alice", "POST", fmt.Sprint(i), 0, 10_000) == 201 {
					stored.Add(1)
				}
			})
		}
		rivals.Wait()
		want(int(stored.Load()), 2)
		want(write("alice", "PUT", "a", 1, 10_000), 200)
		want(write("alice", "PUT", "a", 2, 15_000), 507)
		want(write("bob", "POST", "b", 0, 30_000), 201)
		want(write("bob", "PUT", "a", 2, 10_000), 507)
		time.Sleep(25 * time.Hour)
		synctest.Wait()
		want(write("alice", "POST", "c", 0, 30_000), 201)

		request := &xmlschema.SubscriptionRequest{RequesterID: peerNSA, Callback: "http://example.com/"}
		want(n.within(limits, "alice", "POST", "/subscriptions", request), 201)
		want(n.within(limits, "alice", "POST", "/subscriptions", request), 403)
		want(n.within(limits, "bob", "POST", "/subscriptions", request), 201)
	})
}

func TestACertificateAndItsTokensShareTheirLimits(t *testing.T) {
	limits := httplimit.Limits{Stored: 15_000, Subscriptions: 1}
	byCertificate := identity.Caller{Name: "CN=alice", Alias: "https://example.org#CN=alice", Roles: []identity.Role{identity.Write, identity.Subscribe}}
	byToken := identity.Caller{Name: byCertificate.Alias, Alias: byCertificate.Name, Roles: byCertificate.Roles}
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		try := func(caller identity.Caller, id string) [2]int {
			d := plain(id, 0)
			d.Content.Value = strings.Repeat("x", 10_000)
			request := &xmlschema.SubscriptionRequest{RequesterID: peerNSA, Callback: "http://example.com/"}
			return [2]int{n.withinAs(limits, caller, "POST", "/documents", &d), n.withinAs(limits, caller, "POST", "/subscriptions", request)}
		}
		if first, second := try(byCertificate, "a"), try(byToken, "b"); first != [2]int{201, 201} || second != [2]int{507, 403} {
			t.Errorf("the certificate got %v, and then its token %v", first, second)
		}
	})
}

func TestWhateverIsPublishedFitsANotificationUnderTheSameLimit(t *testing.T) {
	const limit = 10_000
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		s := n.subscribe("peer.example.org", xmlschema.Everything())
		statuses := map[int]bool{}
		for size := 7000; size < limit; size += 100 {
			d := plain(fmt.Sprint(size), 0)
			d.Content.Value = strings.Repeat("x", size)
			statuses[n.within(httplimit.Limits{Body: limit}, "alice", "POST", "/documents", &d)] = true
			s.take()
		}
		if len(statuses) != 2 || !statuses[201] || !statuses[413] || slices.Max(s.sizes) > limit {
			t.Errorf("got statuses %v, and notifications of %v bytes", statuses, s.sizes)
		}
	})
}
