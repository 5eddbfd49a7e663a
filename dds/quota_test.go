package dds

import (
	"context"
	"fmt"
	"net/http/httptest"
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
	ctx := httplimit.With(identity.With(context.Background(), callerWith(name, identity.Write, identity.Subscribe)), limits)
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
