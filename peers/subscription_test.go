package peers

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"ddsd/dds"
	"ddsd/storage"
	"ddsd/xmlschema"
)

func TestBootstrapReadsThePeersLocalDocuments(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a := f.node("a")
		a.intercept = func(w http.ResponseWriter, r *http.Request, provider http.Handler) {
			if r.Method == http.MethodPost { // So that only the bootstrap can bring anything.
				w.WriteHeader(http.StatusForbidden)
				return
			}
			provider.ServeHTTP(w, r)
			w.Header().Del(dds.ProviderHeader)
		}
		b := f.start("b", "a")
		nsas, changed := b.requester.NSAs()
		if len(nsas) != 0 {
			t.Errorf("before any contact the peers are %q", nsas)
		}
		pass(0)
		must(t, a.start().space.Publish([]dds.Draft{{Type: xmlschema.TypeNSA, ID: nsaOf("a"), Payload: []byte("<nsa/>"), Expires: time.Now().Add(time.Hour)}}))
		pass(time.Second)
		b.expect(xmlschema.Key{NSA: nsaOf("a"), Type: xmlschema.TypeNSA, ID: nsaOf("a")}, "<nsa/>")
		if nsas, next := b.requester.NSAs(); !isClosed(changed) || isClosed(next) || !slices.Equal(nsas, []string{nsaOf("a")}) {
			t.Errorf("the peers are %q, signalled: %v", nsas, isClosed(changed))
		}
		b.expectStates(Failing)
		b.expectError("POST /subscriptions: the answer was 403")
	})
}

func TestBaseURLIsOpaque(t *testing.T) {
	for _, base := range []string{"", "/", "/dds", "/dds/", "/discovery", "/discovery/"} {
		simulate(t, func(_ *testing.T, f *federation) {
			a := f.node("a")
			if strings.HasPrefix(base, "/discovery") {
				a.intercept = func(w http.ResponseWriter, r *http.Request, provider http.Handler) {
					http.StripPrefix("/discovery", provider).ServeHTTP(w, r)
				}
			}
			key := a.start().publish("id with a/slash, +, % and ü", "hello")
			b, c := f.start("b", "a"+base), f.node("c", "a"+base)
			c.opts.Peers[0].PullOnly = true
			c.start()
			pass(0)
			b.expect(key, "hello")
			c.expect(key, "hello")
		})
	}
}

func TestPeerThatStartsMuchLaterIsFoundQuickly(t *testing.T) {
	simulate(t, func(_ *testing.T, f *federation) {
		b := f.node("b", "a")
		b.opts.SkipRecovery = true
		b.start()
		pass(10 * time.Minute)
		b.expectStates(Failing)
		key := f.start("a").publish("x", "hello")
		pass(time.Second)
		b.expect(key, "hello")
		b.expectStates(Subscribed)
	})
}

func TestPeerThatRefusesIsNotHammered(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a := f.node("a")
		a.answer("", http.StatusUnauthorized)
		a.start()
		b := f.start("b", "a")
		pass(5 * time.Minute)
		if requests, _ := a.drain(); len(requests) > 25 {
			t.Errorf("%d requests in five minutes", len(requests))
		}
		b.expectError("401 Unauthorized")
	})
}

func TestStalledPeerDelaysNoOther(t *testing.T) {
	simulate(t, func(_ *testing.T, f *federation) {
		f.Serve("stalled", http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }))
		key := f.start("a").publish("x", "hello")
		b := f.start("b", "stalled", "a")
		pass(0)
		b.expect(key, "hello")
		pass(31 * time.Second)
		b.expectStates(Failing, Subscribed)
		b.expectError("nothing arrived for 30s")
	})
}

func TestNotificationMayOvertakeThe201(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a := f.node("a")
		a.provides.RetryRefusedFor = time.Nanosecond
		a.intercept = func(w http.ResponseWriter, r *http.Request, provider http.Handler) {
			provider.ServeHTTP(w, r)
			if r.Method == http.MethodPost {
				time.Sleep(time.Second)
			}
		}
		key := a.start().publish("x", "hello")
		b := f.start("b", "a")
		pass(time.Second)
		b.expect(key, "hello")
		if requests, _ := b.drain(); len(requests) != 1 {
			t.Errorf("the first notification was not accepted: %q", requests)
		}
	})
}

func TestRestartReusesTheSubscription(t *testing.T) {
	for _, victim := range []string{"provider", "requester"} {
		t.Run(victim, func(t *testing.T) {
			simulate(t, func(t *testing.T, f *federation) {
				a, b := f.start("a"), f.start("b", "a")
				a.publish("old", "before")
				pass(12 * time.Second)
				before := a.onlySubscription()
				n := map[string]*node{"provider": a, "requester": b}[victim]
				n.kill()
				pass(time.Minute)
				a.drain()
				b.drain()
				n.start()
				key := a.publish("new", "after")
				pass(time.Second)
				b.expect(key, "after")
				a.publish("new", "later")
				pass(0)
				b.expect(key, "later")
				b.expectStates(Subscribed)

				requests, _ := a.drain()
				_, notified := b.drain()
				resent := slices.ContainsFunc(notified, func(d delivered) bool { return d.id == "old" })
				if resent || count(requests, "GET "+a.key("old").Path()) > 0 || a.onlySubscription().ID != before.ID {
					t.Errorf("the peering began again: %q, %v", requests, notified)
				}
			})
		})
	}
}

func TestLostSubscriptionIsNoticedAfterOneMissedKeepAlive(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a, b := f.start("a"), f.start("b", "a")
		deleted := a.publish("deleted", "for now")
		pass(0)
		b.expect(deleted, "for now")
		a.call("DELETE", "/subscriptions/"+a.onlySubscription().ID, nil)
		key := a.publish("x", "hello")
		must(t, a.space.Withdraw(deleted))
		pass(6 * time.Second)
		b.expect(key, "hello")
		b.expect(deleted, "")
		a.onlySubscription()
	})
}

func TestAuditLeavesExactlyOneSubscription(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a := f.node("a")
		a.provides.KeepAlive = -1 // So that it is not the provider that clears up.
		a.intercept = func(w http.ResponseWriter, r *http.Request, provider http.Handler) {
			r.URL.RawQuery = strings.Replace(r.URL.RawQuery, "requesterId", "ignored", 1)
			provider.ServeHTTP(w, r)
		}
		a.start()
		add := func(requester string) {
			a.call("POST", "/subscriptions", &xmlschema.SubscriptionRequest{RequesterID: nsaOf(requester), Callback: "http://b/notifications"})
		}
		expect := func() string {
			list := a.subscriptions()
			if len(list) != 2 || list[0].RequesterID != nsaOf("other") || list[1].Filter == nil {
				t.Fatalf("want the other's subscription and one of ours, got %+v", list)
			}
			return list[1].ID
		}
		add("other")
		add("b")
		add("b")
		pass(time.Second)
		f.start("b", "a")
		pass(0)
		held := expect()
		add("b")
		pass(30 * time.Second)
		if expect() != held {
			t.Error("the audit replaced a good subscription")
		}
	})
}

func TestLostReplyLeavesOneSubscription(t *testing.T) {
	simulate(t, func(_ *testing.T, f *federation) {
		a, lose := f.node("a"), 3
		a.intercept = func(w http.ResponseWriter, r *http.Request, provider http.Handler) {
			if r.Method == http.MethodPost && lose > 0 {
				lose--
				w.WriteHeader(http.StatusBadGateway)
				w = httptest.NewRecorder()
			}
			provider.ServeHTTP(w, r)
		}
		key := a.start().publish("x", "hello")
		b := f.start("b", "a")
		pass(time.Second)
		b.expect(key, "hello")
		a.onlySubscription()
	})
}

func TestChangedConfigurationEndsTheOldSubscription(t *testing.T) {
	for name, test := range map[string]struct {
		change func(*Options)
		want   []string
	}{
		"callback":  {func(o *Options) { o.Callback = "http://b/dds/notifications" }, []string{"http://b/dds/notifications"}},
		"spelling":  {func(o *Options) { o.Peers[0].URL += "/dds" }, []string{"http://b/notifications"}},
		"pull only": {func(o *Options) { o.Peers[0].PullOnly = true }, nil},
		"removed":   {func(o *Options) { o.Peers = nil }, nil},
	} {
		simulate(t, func(t *testing.T, f *federation) {
			a, b := f.start("a"), f.start("b", "a")
			pass(0)
			b.stop()
			test.change(&b.opts)
			b.start()
			pass(0)
			var callbacks []string
			for _, s := range a.subscriptions() {
				callbacks = append(callbacks, s.Callback)
			}
			if stored, _ := loadSubscriptions(b.store); !slices.Equal(callbacks, test.want) || len(stored) != len(test.want) {
				t.Errorf("%s: the callbacks are %q, with %d stored; want %q", name, callbacks, len(stored), test.want)
			}
		})
	}
}

func TestPeerConfiguredTwice(t *testing.T) {
	for range 5 { // The two loops race.
		simulate(t, func(t *testing.T, f *federation) {
			a, b := f.start("a"), f.start("b", "a", "A/", "a/dds")
			pass(time.Second)
			held := a.onlySubscription()
			pass(time.Minute)
			key := a.publish("x", "hello")
			pass(0)
			b.expect(key, "hello")
			if a.onlySubscription().ID != held.ID {
				t.Error("the two are fighting")
			}
			if b.requester.Status()[0].State == Subscribed {
				b.expectStates(Subscribed, Duplicate)
			} else {
				b.expectStates(Duplicate, Subscribed)
			}
		})
	}
}

func TestPeerThatIsOurselves(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a, b := f.start("a", "a/dds"), f.start("b", "b", "absent")
		pass(time.Second)
		a.expectStates(Self)
		b.expectStates(Self, Failing)
		if nsas, _ := a.requester.NSAs(); len(a.subscriptions())+len(nsas) > 0 {
			t.Errorf("it peers with itself: %q", nsas)
		}
		if !isClosed(a.requester.Recovered()) || isClosed(b.requester.Recovered()) {
			t.Error("only a node with no real peer may recover without one")
		}
	})
}

func TestBadOptionsAreNamed(t *testing.T) {
	store := storage.InMemory()
	space, err := dds.OpenSpace(store, dds.SpaceOptions{NSA: nsaOf("a")})
	must(t, err)
	for want, peers := range map[string][]Peer{
		`"example.org:8401" is not a URL`: {{URL: "example.org:8401"}},
		"no user name or password":        {{URL: "https://me:secret@example.org"}},
		"no query":                        {{URL: "https://example.org/?key=secret"}},
		"the callback":                    {{URL: "https://example.org"}},
		"given twice":                     {{URL: "https://example.org", PullOnly: true}, {URL: "https://example.org/", PullOnly: true, Identity: "CN=x"}},
	} {
		if _, err := New(space, store, Options{Peers: peers}); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "secret") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestClockSkewIsReported(t *testing.T) {
	for offset, want := range map[time.Duration]time.Duration{0: 0, time.Minute: 59700 * time.Millisecond, -time.Minute: -59300 * time.Millisecond} {
		simulate(t, func(t *testing.T, f *federation) {
			a := f.node("a")
			a.intercept = func(w http.ResponseWriter, r *http.Request, provider http.Handler) {
				w.Header().Set("Date", time.Now().Add(offset).UTC().Format(http.TimeFormat))
				provider.ServeHTTP(w, r)
			}
			a.start()
			pass(300 * time.Millisecond)
			b := f.start("b", "a")
			pass(0)
			if s := b.requester.Status()[0]; s.ClockSkew != want || !s.LastContact.Equal(time.Now()) || s.NSA != nsaOf("a") {
				t.Errorf("with a clock off by %s: %+v", offset, s)
			}
		})
	}
}
