package dds

import (
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"ddsd/xmlschema"
)

func TestFilters(t *testing.T) {
	key := xmlschema.Key{NSA: "urn:n", Type: "t", ID: "i"}
	const all = "<include><event>All</event></include>"
	for filter, want := range map[string]string{
		"":                                      "",
		all:                                     "All New Updated",
		"<include><event/></include>":           "All New Updated",
		"<include><event>New</event></include>": "All New",
		"<include><event>New</event><event>Updated</event></include>":                     "All New Updated",
		"<include><or><nsa>urn:x</nsa><id>i</id></or></include>":                          "All New Updated",
		"<include><or><nsa>urn:x</nsa><type>T</type></or></include>":                      "",
		"<include><and><type>t</type><nsa>urn:n</nsa></and></include>":                    "All New Updated",
		"<include><and><nsa>urn:n</nsa><id>x</id></and></include>":                        "",
		"<include><and><id>x</id></and><or><type>t</type></or></include>":                 "All New Updated",
		"<include><or><id>x</id></or></include><include><event>Updated</event></include>": "All Updated",
		"<exclude><or><id>x</id></or></exclude>":                                          "",
		all + "<exclude><or><id>x</id></or></exclude>":                                    "All New Updated",
		"<exclude><or><nsa>urn:n</nsa></or></exclude>" + all:                              "",
		all + "<exclude><event>Updated</event><or><id>i</id></or></exclude>":              "New",
	} {
		var request xmlschema.SubscriptionRequest
		text := "<subscriptionRequest><requesterId>r</requesterId><callback>c</callback><filter>" + filter + "</filter></subscriptionRequest>"
		must(t, xmlschema.Unmarshal([]byte(text), xmlschema.XML, &request))
		var got []string
		for _, event := range []xmlschema.Event{xmlschema.EventAll, xmlschema.EventNew, xmlschema.EventUpdated} {
			if filterMatches(request.Filter, event, key) {
				got = append(got, string(event))
			}
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%s matches %q, want %q", filter, got, want)
		}
	}
}

func TestSubscriptionOperations(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		var s, edited xmlschema.Subscription
		request := n.listen("one", nil).SubscriptionRequest
		created := n.do("POST", "/dds/subscriptions", &request).is(201)
		created.into(&s)
		if h := created.Header(); h.Get("Location") != s.Href || h.Get(KeepAliveHeader) != "5" || s.Href != "http://dds.example.org/dds/subscriptions/"+s.ID {
			t.Errorf("got %+v, %v", s, h)
		}
		n.subscribe("two", nil)
		request.Filter = xmlschema.Everything()
		n.do("PUT", s.Href, &request).is(200)
		n.get(s.Href + "?summary=true").is(200).into(&edited)
		if edited.Filter == nil || edited.Href != s.Href || !edited.Version.After(s.Version.Time) {
			t.Errorf("after the edit: %+v", edited)
		}
		for query, want := range map[string]int{"": 2, "?requesterId=urn:one": 1, "?requesterId=urn:none": 0} {
			var list xmlschema.Subscriptions
			if n.get("/subscriptions"+query, "Accept", "application/json").is(200).into(&list); len(list.Items) != want {
				t.Errorf("%q lists %d, want %d", query, len(list.Items), want)
			}
		}
		n.do("DELETE", s.Href, nil).is(204)
		n.restart()
		for _, method := range []string{"GET", "PUT", "DELETE"} {
			n.do(method, s.Href, &request).refuses(404, s.ID)
		}
		request.Callback = "/relative"
		n.do("POST", "/subscriptions", &request).refuses(400, "absolute http")
		n.do("POST", "/subscriptions", "<subscriptionRequest/>").refuses(400, "requesterId is missing")
	})
}

func TestInitialDumpIgnoresTheEvent(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(_ *testing.T, n *node) {
		n.originate(plain("a", 0), expiring(plain("gone", 0), 0))
		news, updates := n.subscribe("news", only(xmlschema.EventNew)), n.subscribe("updates", only(xmlschema.EventUpdated))
		shell := n.subscribe("shell", nil)
		news.heard("New a")
		updates.heard("New a")
		n.originate(plain("a", 1), plain("b", 0))
		news.heard("New b")
		updates.heard("Updated a")
		shell.heard()

		shell.Filter = only(xmlschema.EventUpdated)
		n.do("PUT", shell.Href, &shell.SubscriptionRequest).is(200)
		shell.heard("New a", "New b")
		n.do("DELETE", shell.Href, nil).is(204)
		n.originate(plain("a", 2))
		shell.heard()
	})
}

func TestNotificationNamesItsSubscriptionAndUsesItsEncoding(t *testing.T) {
	for _, contentType := range []string{xmlschema.MediaXML, "application/xml; charset=UTF-8", xmlschema.MediaJSON} {
		inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
			s := n.listen("one", xmlschema.Everything())
			format, _ := xmlschema.FormatOf(contentType)
			var created xmlschema.Subscription
			n.do("POST", "/dds/subscriptions", marshal(t, &s.SubscriptionRequest, format), "Content-Type", contentType).is(201).into(&created)
			d := extended(t)
			n.originate(d)
			post := s.take()[0]
			d.Href = "http://dds.example.org/dds" + d.Path()
			if s.contentType != contentType || post.ProviderID != ownNSA || post.ID != created.ID || post.Href != created.Href ||
				!post.Items[0].Discovered.Equal(time.Now()) || marshal(t, &post.Items[0].Document, format) != marshal(t, &d, format) {
				t.Errorf("got %+v as %s", post, s.contentType)
			}
		})
	}
}

func TestNoEchoToTheProviderOfADocument(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		origin, other := n.subscribe("origin", xmlschema.Everything()), n.subscribe("other", xmlschema.Everything())
		docs := []xmlschema.Document{plain("a", 0), expiring(plain("deleted", 0), 0)}
		must(t, n.space.Learn(origin.RequesterID, docs)...)
		other.heard("New a", "Updated deleted")
		n.space.Learn(other.RequesterID, docs)
		origin.heard()
		other.heard()
	})
}

func TestStalledSubscriberDelaysNobodyAndGetsTheLastVersion(t *testing.T) {
	inBubble(t, ProviderOptions{BatchDocuments: 1}, func(t *testing.T, n *node) {
		slow, quick := n.subscribe("slow", only(xmlschema.EventNew)), n.subscribe("quick", xmlschema.Everything())
		resume := slow.stall()
		for _, d := range []xmlschema.Document{plain("first", 0), plain("a", 0), plain("b", 0), plain("c", 0)} {
			n.originate(d)
			quick.heard("New " + d.ID)
		}
		n.originate(plain("a", 1))
		quick.heard("Updated a")
		resume()
		if last := slow.heard("New first", "New b", "New c", "New a")[3].Document; !last.Version.Equal(in(time.Second).Time) {
			t.Errorf("got version %s", last.Version)
		}
	})
}

func TestDeletionsAreNotifiedAndExpiryIsNot(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		n.originate(plain("deleted", 0), plain("shortened", 0), expiring(plain("expired", 0), time.Second))
		s := n.subscribe("one", xmlschema.Everything())
		s.heard("New deleted", "New shortened", "New expired")
		must(t, n.space.Withdraw(plain("deleted", 0).Key))
		if d := s.heard("Updated deleted")[0].Document; d.Content == nil || d.Expires.After(time.Now()) {
			t.Errorf("got %+v", d)
		}
		// The short life passes while the subscriber is away, and it then edits.
		s.answer(503)
		n.originate(expiring(plain("shortened", 1), time.Second))
		time.Sleep(time.Minute)
		n.do("PUT", s.Href, &s.SubscriptionRequest).is(200)
		s.answer(202)
		time.Sleep(time.Second)
		s.heard("Updated shortened")
	})
}

func TestBatchesAreBounded(t *testing.T) {
	inBubble(t, ProviderOptions{BatchDocuments: 4, BatchBytes: 10_000}, func(t *testing.T, n *node) {
		for i, size := range []int{1, 1, 1, 1, 1, 4000, 4000, 20_000, 1} {
			d := plain(strconv.Itoa(i), 0)
			d.Content.Value = strings.Repeat("x", size)
			n.originate(d)
		}
		s := n.subscribe("one", xmlschema.Everything())
		var counts []int
		for i, post := range s.take() {
			if counts = append(counts, len(post.Items)); s.sizes[i] > 10_000 && len(post.Items) > 1 {
				t.Errorf("POST %d has %d bytes", i, s.sizes[i])
			}
		}
		if !slices.Equal(counts, []int{4, 2, 1, 1, 1}) {
			t.Errorf("got batches of %v", counts)
		}
	})
}

func TestOnlyANodeGetsBatchesSideBySide(t *testing.T) {
	for name, wantAtOnce := range map[string]int{"": 1, "urn:node": maxInFlight} {
		inBubble(t, ProviderOptions{BatchBytes: 10_000}, func(t *testing.T, n *node) {
			var docs []xmlschema.Document
			for i := range 12 {
				docs = append(docs, plain(strconv.Itoa(i), 0))
				docs[i].Content.Value = strings.Repeat("x", 6000)
			}
			n.originate(docs...)
			var mu sync.Mutex
			open, atOnce, refused, got := 0, 0, false, map[string]bool{}
			s := n.listen("unused", xmlschema.Everything())
			s.Callback = "http://slow/in"
			n.network.Serve("slow", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				var post xmlschema.Notifications
				if body, _ := io.ReadAll(r.Body); xmlschema.Unmarshal(body, xmlschema.XML, &post) != nil {
					t.Error("unreadable notification")
				}
				mu.Lock()
				open++
				atOnce = max(atOnce, open)
				mu.Unlock()
				time.Sleep(100 * time.Millisecond)
				mu.Lock()
				defer mu.Unlock()
				open--
				w.Header().Set(ProviderHeader, name)
				for _, item := range post.Items {
					// This one fails once, while later ones are accepted.
					if item.Document.ID == "2" && !refused {
						refused = true
						w.WriteHeader(http.StatusServiceUnavailable)
						return
					}
					got[item.Document.ID] = true
				}
				w.WriteHeader(http.StatusAccepted)
			}))
			n.register(s)
			time.Sleep(3 * time.Second)
			mu.Lock()
			defer mu.Unlock()
			if atOnce != wantAtOnce || len(got) != len(docs) || !refused {
				t.Errorf("provider %q got %d POSTs at once, and the documents %v", name, atOnce, got)
			}
		})
	}
}

func TestDumpReachesPastManyUnwantedDocuments(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(_ *testing.T, n *node) {
		var docs []xmlschema.Document
		for i := range scanAhead + 1 {
			docs = append(docs, plain(strconv.Itoa(i), 0))
		}
		n.originate(docs...)
		filter := xmlschema.Everything()
		filter.Include[0].And = []xmlschema.AllOf{{ID: docs[scanAhead].ID}}
		n.subscribe("one", filter).heard("New " + docs[scanAhead].ID)
	})
}

func TestKeepAlives(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		s := n.subscribe("one", nil)
		for i := range 16 {
			n.originate(plain("unwanted", i))
			time.Sleep(time.Second)
		}
		if posts := s.take(); len(posts) != 3 || posts[0].Items != nil || posts[0].Href != s.Href {
			t.Errorf("got %+v", posts)
		}
	})
}

func TestRetriesLeaveNoGap(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(_ *testing.T, n *node) {
		n.originate(plain("a", 0))
		s := n.listen("one", xmlschema.Everything())
		s.answer(404) // It has not yet read its 201.
		n.register(s).heard()
		s.answer(202)
		time.Sleep(100 * time.Millisecond)
		s.heard("New a")

		n.network.Serve("one", nil)
		n.originate(plain("b", 0), plain("c", 0))
		time.Sleep(9 * time.Minute)
		n.network.Serve("one", s)
		time.Sleep(time.Second)
		s.heard("New b", "New c")
	})
}

func TestFailedDeliveryDeletesTheSubscription(t *testing.T) {
	for status, patience := range map[int]time.Duration{200: 10 * time.Second, 302: 10 * time.Second, 404: 10 * time.Second, 503: time.Minute} {
		inBubble(t, ProviderOptions{RetryFor: time.Minute}, func(t *testing.T, n *node) {
			s := n.subscribe("one", xmlschema.Everything())
			s.answer(status)
			n.originate(plain("a", 0))
			time.Sleep(patience - time.Second)
			n.get(s.Href).is(200)
			time.Sleep(3 * time.Second)
			n.restart()
			n.get(s.Href).is(404)
			if synctest.Wait(); s.attempts > int(patience.Seconds())+8 {
				t.Errorf("%d attempts in %v", s.attempts, patience)
			}
		})
	}
}

func TestSubscriptionsResumeAfterARestart(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(_ *testing.T, n *node) {
		s := n.subscribe("one", xmlschema.Everything())
		n.originate(plain("a", 0), plain("b", 0))
		s.heard("New a", "New b")
		n.stop()
		n.originate(plain("b", 1), plain("c", 0))
		n.start()
		s.heard("Updated b", "New c")
	})
}
