package peers

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"ddsd/storage"
	"ddsd/xmlschema"
)

func TestRepairMakesUpForLostNotifications(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a, b := f.start("a"), f.start("b", "a")
		same, changed, deleted := a.publish("same", "1"), a.publish("changed", "1"), a.publish("deleted", "1")
		pass(time.Second)
		b.answer("POST /notifications", http.StatusAccepted)
		a.publish("changed", "2")
		added := a.publish("added", "1")
		must(t, a.space.Withdraw(deleted))
		pass(time.Second)
		b.answer("", 0)
		pass(4 * time.Minute)
		b.expect(changed, "1")
		a.drain()

		pass(time.Minute)
		for key, want := range map[xmlschema.Key]string{same: "1", changed: "2", added: "1", deleted: ""} {
			b.expect(key, want)
		}
		if requests, _ := a.drain(); count(requests, "GET /documents/") != 2 {
			t.Errorf("want only the two missing documents fetched: %q", requests)
		}
	})
}

func TestDeletedDocumentDoesNotReturnFromAStalePeer(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a, stale := f.start("a"), f.start("stale", "a")
		key := a.publish("x", "hello")
		pass(time.Second)
		stale.expect(key, "hello")
		stale.stop()
		must(t, a.space.Withdraw(key))
		b := f.start("b", "a", "stale") // It never knew the document.
		pass(time.Second)
		stale.opts.Peers = []Peer{{URL: "http://b"}}
		stale.start()
		pass(2 * time.Second)
		b.expect(key, "")
		stale.expect(key, "")
	})
}

func TestPullOnly(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a, b := f.start("a"), f.node("b")
		f.SetCut("a", "b", true)
		b.opts.Peers, b.opts.Callback = []Peer{{URL: "http://a", PullOnly: true}}, ""
		var unchanged atomic.Int32
		a.intercept = func(w http.ResponseWriter, r *http.Request, provider http.Handler) {
			provider.ServeHTTP(w, r)
			if w.(*httptest.ResponseRecorder).Code == http.StatusNotModified {
				unchanged.Add(1)
			}
		}
		key := a.publish("x", "1")
		b.start()
		pass(0)
		b.expect(key, "1")
		a.publish("x", "2")
		pass(10 * time.Second)
		b.expect(key, "2")
		must(t, a.space.Withdraw(key))
		pass(10 * time.Second)
		b.expect(key, "")

		a.drain()
		pass(20 * time.Second)
		if requests, _ := a.drain(); len(requests) != 2 || unchanged.Load() != 2 || len(a.subscriptions()) != 0 {
			t.Errorf("%d of the idle polls %q got 304; subscriptions: %v", unchanged.Load(), requests, a.subscriptions())
		}
		b.expectStates(Pulling)
	})
}

func TestPeerThatCannotCallBackIsPulled(t *testing.T) {
	simulate(t, func(_ *testing.T, f *federation) {
		f.SetCut("a", "b", true)
		a, b := f.start("a"), f.start("b", "a")
		key := a.publish("x", "hello")
		pass(20 * time.Second)
		b.expect(key, "hello")
		b.expectStates(Silent)
		b.expectError("can reach http://b/notifications")
		f.SetCut("a", "b", false)
		pass(time.Second)
		b.expectStates(Subscribed)
	})
}

func TestOneWithheldDocumentKeepsBackNoOther(t *testing.T) {
	simulate(t, func(_ *testing.T, f *federation) {
		a, b := f.start("a"), f.node("b", "a")
		b.opts.Peers[0].PullOnly = true
		withheld := a.publish("withheld", "hello")
		for i := range 3 * fetchers {
			a.publish(fmt.Sprint(i), "hello")
		}
		a.answer("GET "+withheld.Path(), http.StatusInternalServerError)
		b.start()
		pass(0)
		for i := range 3 * fetchers {
			b.expect(a.key(fmt.Sprint(i)), "hello")
		}
		b.expectError("withheld: the answer was 500")
		a.answer("", 0)
		pass(time.Second)
		b.expect(withheld, "hello")
	})
}

func TestFreshNodesRecoverPromptly(t *testing.T) {
	for _, headStart := range []time.Duration{0, 10 * time.Millisecond, 90 * time.Second} {
		simulate(t, func(t *testing.T, f *federation) {
			a := f.start("a", "b")
			pass(headStart)
			if isClosed(a.requester.Recovered()) {
				t.Error("recovered with nobody to ask")
			}
			b := f.start("b", "a")
			pass(200 * time.Millisecond)
			if !isClosed(a.requester.Recovered()) || !isClosed(b.requester.Recovered()) {
				t.Errorf("not recovered after a head start of %s", headStart)
			}
			a.expectStates(Subscribed)
			b.expectStates(Subscribed)
		})
	}
}

func TestRecoveryBringsBackOwnDocuments(t *testing.T) {
	for _, disk := range []string{"empty", "restored"} {
		simulate(t, func(t *testing.T, f *federation) {
			a, b := f.start("a", "b"), f.start("b", "a")
			kept, deleted := a.publish("kept", "1"), a.publish("deleted", "1")
			pass(time.Second)
			backup := copyOf(t, a.store)
			must(t, MarkRestored(backup))
			a.publish("kept", "2")
			must(t, a.space.Withdraw(deleted))
			pass(time.Second)
			a.kill()

			a.store = map[string]*storage.Store{"empty": storage.InMemory(), "restored": backup}[disk]
			b.answer("GET "+kept.Path(), http.StatusInternalServerError)
			a.start()
			pass(time.Second)
			if isClosed(a.requester.Recovered()) {
				t.Errorf("%s: recovered without one of its documents", disk)
			}
			b.answer("", 0)
			<-a.requester.Recovered()
			a.expect(kept, "2")
			if entry, _ := a.space.Lookup(deleted); !entry.Gone {
				t.Errorf("%s: the tombstone did not come back", disk)
			}
			must(t, a.space.Withdraw(kept)) // Only the source may.
			pass(time.Second)
			b.onlySubscription()
		})
	}
}

func TestRecoveredAtOnce(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		f.start("peer")
		alone, again, overridden := f.start("alone"), f.start("again", "peer"), f.node("overridden", "absent")
		pass(0)
		again.kill()
		again.opts.Peers = overridden.opts.Peers
		overridden.opts.SkipRecovery = true
		nodes := []*node{alone, again.start(), overridden.start()}
		pass(0)
		for _, n := range nodes {
			if !isClosed(n.requester.Recovered()) {
				t.Errorf("%s has not recovered", n.name)
			}
		}
	})
}

func TestCutOffListIsNoAnswer(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		f.Serve("a", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			fmt.Fprint(w, map[string]string{"/local": "<local/>", "/documents": "<documents>"}[r.URL.Path])
		}))
		b := f.start("b", "a")
		pass(time.Second)
		if isClosed(b.requester.Recovered()) {
			t.Error("recovered from half a list")
		}
		b.expectError("ends inside <documents>")
	})
}
