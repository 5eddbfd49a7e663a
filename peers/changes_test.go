package peers

import (
	"errors"
	"net/http"
	"testing"
	"time"
)

func (n *node) add(name string) {
	n.t.Helper()
	_, err := n.requester.Add(Peer{URL: "http://" + name + "/"})
	must(n.t, err)
}

func (n *node) expectSubscribers(want int) {
	n.t.Helper()
	if got := len(n.subscriptions()); got != want {
		n.t.Errorf("%s has %d subscriptions, want %d", n.name, got, want)
	}
}

func TestAddedPeerIsKeptUntilRemoved(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a, b := f.start("a"), f.start("b")
		a.add("b")
		pass(time.Second)
		first := b.onlySubscription()
		a.kill()
		key := b.publish("note", "while a was down")
		a.start()
		pass(2 * time.Second)
		a.expect(key, "while a was down")
		if !a.requester.Status()[0].Added || b.onlySubscription().ID != first.ID {
			t.Errorf("the restart did not resume the peering: %+v", a.requester.Status())
		}

		left, err := a.requester.Remove("http://b")
		must(t, err)
		<-left
		b.expectSubscribers(0)
		if nsas, _ := a.requester.NSAs(); len(nsas) > 0 {
			t.Errorf("the peers' NSAs are still %v", nsas)
		}
		a.kill()
		a.start()
		a.expectStates()
	})
}

func TestPeerAddedAgainAtOnceKeepsOneSubscription(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a, b := f.start("a"), f.start("b")
		a.add("b")
		pass(time.Second)
		b.intercept = func(w http.ResponseWriter, r *http.Request, provider http.Handler) {
			if r.Method == http.MethodDelete {
				time.Sleep(time.Second)
			}
			provider.ServeHTTP(w, r)
		}
		_, err := a.requester.Remove("http://b")
		must(t, err)
		a.add("b")
		pass(5 * time.Second)
		stored, err := loadSubscriptions(a.store)
		must(t, err)
		if held := stored["http://b"]; held == nil || held.ID != b.onlySubscription().ID {
			t.Errorf("the stored subscription is %+v", held)
		}
	})
}

func TestRefusedChanges(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		f.start("b")
		a := f.start("a", "b")
		_, twice := a.requester.Add(Peer{URL: "http://B/"})
		_, invalid := a.requester.Add(Peer{URL: "b"})
		_, configured := a.requester.Remove("http://b")
		_, unknown := a.requester.Remove("http://c")
		for _, c := range [][2]error{
			{twice, ErrExists}, {invalid, ErrInvalid}, {configured, ErrConfigured}, {unknown, ErrNotFound},
			{a.requester.Resync("http://c"), ErrNotFound}, {a.requester.Configure([]Peer{{URL: "http://c"}, {}}), ErrInvalid},
		} {
			if !errors.Is(c[0], c[1]) {
				t.Errorf("got %v, want %v", c[0], c[1])
			}
		}
		pass(time.Second)
		a.expectStates(Subscribed)
	})
}

func TestConfigureChangesOnlyTheDifference(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		kept, dropped, pulled, added, adopted, fresh := f.start("kept"), f.start("dropped"), f.start("pulled"), f.start("added"), f.start("adopted"), f.start("fresh")
		a := f.start("a", "kept", "dropped", "pulled")
		a.add("added")
		a.add("adopted")
		pass(time.Second)
		before := kept.onlySubscription().ID + adopted.onlySubscription().ID
		must(t, a.requester.Configure([]Peer{{URL: "http://kept"}, {URL: "http://pulled", PullOnly: true}, {URL: "http://adopted"}, {URL: "http://fresh"}}))
		pass(time.Second)
		a.expectStates(Subscribed, Subscribed, Subscribed, Pulling, Subscribed)
		for n, want := range map[*node]int{dropped: 0, pulled: 0, added: 1, fresh: 1} {
			n.expectSubscribers(want)
		}
		if kept.onlySubscription().ID+adopted.onlySubscription().ID != before {
			t.Error("a peer with the same settings was subscribed to again")
		}

		// The configuration has taken one over, so it goes with the configuration.
		a.kill()
		a.opts.Peers = nil
		a.start()
		pass(time.Second)
		if status := a.requester.Status(); len(status) != 1 || status[0].URL != "http://added" {
			t.Errorf("the peers are %+v", status)
		}
	})
}

func TestResyncWaitsForNoSchedule(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a, b := f.node("a"), f.start("b")
		a.opts.Peers = []Peer{{URL: "http://b", PullOnly: true}}
		a.start()
		pass(time.Second)
		for _, text := range []string{"between pulls", "in the pause after a failure"} {
			key := b.publish("note", text)
			must(t, a.requester.Resync("http://b"))
			pass(time.Millisecond)
			a.expect(key, text)
			b.answer("GET", http.StatusInternalServerError)
			pass(100 * time.Second)
			b.answer("", 0)
		}
	})
}
