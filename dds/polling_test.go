package dds

import (
	"net/http"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"ddsd/storage"
	"ddsd/xmlschema"
)

const ifModifiedSince = "If-Modified-Since"

// The clock stands still unless a read is held back, so changes share seconds.
func TestPollerMissesNothingAndFetchesNothingTwice(t *testing.T) {
	for _, path := range []string{"/documents", "/", "/documents/" + otherNSA + "?summary", plain("a", 0).Path()} {
		inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
			n.originate(plain("a", 0))
			date := n.get(path).lists("a").date()
			lead := (maxDateLead + 1) * time.Second
			for i := 1; i < 2*maxDateLead; i++ {
				n.get(path, ifModifiedSince, date).is(304)
				if i%7 == 0 {
					n.restart()
				}
				n.originate(plain("a", i))
				if i%5 == 0 {
					n.restart()
					lead += time.Second // The date now counts as shown, and this restart took no time.
				}
				date = n.get(path, ifModifiedSince, date).lists("a").date()
				if shown, err := http.ParseTime(date); err != nil || time.Until(shown) > lead {
					t.Fatalf("%s: Last-Modified is %q at %v", path, date, time.Now())
				}
			}
		})
	}
}

func TestLastModifiedIsTheTimeOfDiscovery(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		want := time.Now().UTC().Format(http.TimeFormat)
		for i := range 100 {
			if got := n.do("POST", "/documents", new(plain(strconv.Itoa(i), -3600))).date(); got != want {
				t.Fatalf("POST %d: got %s, want %s", i, got, want)
			}
		}
		time.Sleep(time.Minute)
		if got := n.get("/documents").date(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		n.get("/documents?id=none", ifModifiedSince, want).lists()
		n.get("/documents?id=1", ifModifiedSince, "rubbish").lists("1")
	})
}

func TestDateFromAWriteIsSafeToEcho(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(_ *testing.T, n *node) {
		d := plain("a", 0)
		date := n.do("POST", "/documents", &d).date()
		n.get(d.Path(), ifModifiedSince, date).is(304)
		for i := 1; i < 100; i++ {
			next := n.do("PUT", d.Path(), new(plain("a", i))).is(200).date()
			n.get(d.Path(), ifModifiedSince, date).is(200)
			date = next
		}
	})
}

func TestPollerLearnsOfDeletions(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		n.originate(plain("deleted", 0), plain("shortened", 0), expiring(plain("expired", 0), time.Second), plain("kept", 0))
		date := n.get("/documents").date()
		must(t, n.space.Withdraw(plain("deleted", 0).Key))
		n.originate(expiring(plain("shortened", 1), time.Second))
		time.Sleep(time.Minute)
		changes := n.get("/documents", ifModifiedSince, date).lists("deleted", "shortened")
		n.get("/documents", ifModifiedSince, changes.date()).is(304)
	})
}

// A poll may fall between a change being given its date and reaching the disk.
func TestPollerDoesNotMissAChangeOnItsWayToDisk(t *testing.T) {
	for _, path := range []string{"/documents", plain("a", 0).Path()} {
		inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
			n.originate(plain("a", 0))
			diskReady := make(chan struct{})
			n.store.Submit([]storage.Change{}, func(error) { <-diskReady })
			synctest.Wait()
			var writer sync.WaitGroup
			writer.Go(func() { n.space.Originate([]xmlschema.Document{plain("a", 1)}) })
			synctest.Wait()
			before := n.get(path)
			if got := before.documents()[0].Version; !got.Equal(time.Now()) {
				t.Errorf("version %s was served before it was durable", got)
			}
			close(diskReady)
			writer.Wait()
			after := n.get(path, ifModifiedSince, before.date()).lists("a")
			n.get(path, ifModifiedSince, after.date()).is(304)
		})
	}
}

func TestETags(t *testing.T) {
	for _, path := range []string{"/documents", "/", plain("a", 0).Path()} {
		inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
			n.originate(plain("a", 0))
			tag := n.get(path).tag()
			n.restart()
			n.get(path, "If-None-Match", `"other", `+tag).is(304)
			n.get(path, "If-None-Match", tag, "Accept", "application/json").is(200)
			n.originate(expiring(plain("a", 1), time.Minute))
			tag = n.get(path, "If-None-Match", tag, ifModifiedSince, "Fri, 01 Jan 2100 00:00:00 GMT").lists("a").tag()
			time.Sleep(time.Minute)
			if r := n.get(path, "If-None-Match", tag); r.Code == 304 {
				t.Errorf("%s: expiry did not change the ETag", path)
			}
		})
	}
}

func TestPollingSubscriptions(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(_ *testing.T, n *node) {
		s := n.subscribe("one", nil)
		for _, path := range []string{"/subscriptions", s.Href, "/"} {
			first := n.get(path).is(200)
			n.get(path, ifModifiedSince, first.date()).is(304)
			n.get(path, "If-None-Match", first.tag()).is(304)
			n.restart()
			n.do("PUT", s.Href, &s.SubscriptionRequest).is(200)
			n.get(path, "If-None-Match", first.tag()).is(200)
			n.get(path, ifModifiedSince, n.get(path, ifModifiedSince, first.date()).is(200).date()).is(304)
		}
		date := n.get("/").date()
		n.do("DELETE", s.Href, nil).is(204)
		n.restart()
		n.originate(plain("a", 0))
		n.get("/", ifModifiedSince, date).lists("a")
	})
}
