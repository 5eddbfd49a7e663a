package dds

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"ddsd/storage"
	"ddsd/xmlschema"
)

func changedIDs(s *Space, after uint64, limit int) (ids []string, last uint64, more <-chan struct{}) {
	entries, more := s.Changes(after, limit)
	for _, e := range entries {
		if last = e.Seq; e.Gone {
			e.ID += " gone"
		}
		ids = append(ids, e.ID)
	}
	return ids, last, more
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

func TestLearnGivesAVerdictForEachDocument(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		sameInstant := plain("a", 2)
		sameInstant.Version, _ = xmlschema.ParseTime(sameInstant.Version.In(time.FixedZone("", 7200)).Format(time.RFC3339))
		verdicts := n.space.Learn(peerNSA, []xmlschema.Document{
			plain("a", 1), plain("a", 2), sameInstant, plain("a", 0), plain("", 0), plain("b", 86401), plain("c", 86400),
		})
		for i, want := range []error{nil, nil, ErrNotNewer, ErrNotNewer, ErrInvalid, ErrInvalid, nil} {
			if !errors.Is(verdicts[i], want) {
				t.Errorf("document %d: got %v, want %v", i, verdicts[i], want)
			}
		}
		d, entry, err := n.space.Read(sameInstant.Key)
		if err != nil || d.Version.String() != in(2*time.Second).String() || entry.From != peerNSA {
			t.Errorf("got %+v, %+v, %v", d, entry, err)
		}
	})
}

func TestChangesHoldsTheLatestOfEachDocument(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		n.originate(plain("a", 0), plain("b", 0), plain("c", 0))
		for i := 1; i < 20; i++ {
			n.originate(plain("a", i))
		}
		ids, last, more := changedIDs(n.space, 0, 2)
		if !slices.Equal(ids, []string{"b", "c"}) || !isClosed(more) {
			t.Errorf("first page: %q, more %v", ids, isClosed(more))
		}
		ids, _, more = changedIDs(n.space, last, 1)
		if !slices.Equal(ids, []string{"a"}) || isClosed(more) {
			t.Errorf("last page: %q, more %v", ids, isClosed(more))
		}
		if n.originate(plain("d", 0)); !isClosed(more) {
			t.Error("a change did not close more")
		}
	})
}

func TestExpiryHidesAtOnceAndLeavesATombstone(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		stale, d := expiring(plain("a", -1), 3*keepTombstone), expiring(plain("a", 0), time.Minute)
		n.originate(d)
		_, last, more := changedIDs(n.space, 0, 0)
		<-more
		if ids, _, _ := changedIDs(n.space, last, 0); !slices.Equal(ids, []string{"a gone"}) || time.Since(d.Expires.Time) > minUpkeepPause {
			t.Errorf("got %q, %v after the expiry", ids, time.Since(d.Expires.Time))
		}
		n.get(d.Path()).refuses(404, "no document")
		n.get("/documents").lists()

		n.stop()
		time.Sleep(keepTombstone - time.Hour)
		n.start()
		time.Sleep(time.Minute)
		if err := n.space.Learn(peerNSA, []xmlschema.Document{stale})[0]; !errors.Is(err, ErrNotNewer) {
			t.Errorf("a stale peer brought it back: %v", err)
		}
		if _, err := n.store.Get(bodyPrefix + storedName(d.Key)); !errors.Is(err, storage.ErrNotFound) {
			t.Errorf("the body is still stored: %v", err)
		}
		time.Sleep(time.Hour)
		_, last, _ = changedIDs(n.space, 0, 0)
		n.restart()
		if _, known := n.space.Lookup(d.Key); known || last != 0 {
			t.Error("the tombstone was kept beyond two years")
		}
		n.originate(plain("b", 0))
		if _, last, _ = changedIDs(n.space, 0, 0); last != 3 {
			t.Errorf("the sequence went on at %d, want 3", last)
		}
	})
}

func TestExpiryHidesEvenIfItCannotBeRecorded(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		d := expiring(plain("a", 0), time.Minute)
		n.originate(d)
		n.stop()
		time.Sleep(time.Minute)
		if _, _, err := n.space.Read(d.Key); !errors.Is(err, ErrNotFound) {
			t.Errorf("got %v", err)
		}
	})
}

func TestPublishAlwaysWins(t *testing.T) {
	inBubble(t, ProviderOptions{}, func(t *testing.T, n *node) {
		returned := expiring(newDocument(ownNSA, plainType, "a", 60), -time.Second)
		must(t, n.space.Learn(peerNSA, []xmlschema.Document{returned})...)
		for i, compress := range []bool{true, false, false} {
			payload := []string{"<one/>", "\x00\xff", "\x1f\x8b"}[i]
			draft := Draft{plainType, "a", []byte(payload), time.Now().Add(time.Hour), compress}
			must(t, n.space.Publish([]Draft{draft}, storage.Change{Key: "ledger", Value: []byte(payload)}))
			d, entry, err := n.space.Read(returned.Key)
			must(t, err)
			got, _ := d.Payload()
			also, _ := n.store.Get("ledger")
			want := returned.Version.Add(time.Duration(i+1) * time.Millisecond)
			if string(got) != payload || string(also) != payload || !entry.Version.Equal(want) || entry.From != "" {
				t.Errorf("round %d: got %q and %q, %+v", i, got, also, entry)
			}
		}
	})
}

func TestFailedWritesShowNothing(t *testing.T) {
	store := storage.InMemory()
	space, err := OpenSpace(store, SpaceOptions{NSA: ownNSA})
	must(t, err)
	good := Draft{Type: plainType, ID: "a", Expires: time.Now().Add(time.Hour)}
	err = space.Publish([]Draft{good, {Type: plainType}}, storage.Change{Key: "ledger", Value: []byte("x")})
	if _, stored := store.Get("ledger"); !errors.Is(err, ErrInvalid) || stored == nil {
		t.Errorf("with a bad draft: got %v, and %v for the other change", err, stored)
	}
	must(t, store.Close())
	for _, err := range space.Learn(peerNSA, []xmlschema.Document{plain("a", 1), plain("a", 0)}) {
		if !errors.Is(err, storage.ErrClosed) {
			t.Errorf("with a closed store: got %v", err)
		}
	}
	if ids, _, _ := changedIDs(space, 0, 0); ids != nil {
		t.Errorf("the feed has %q", ids)
	}
}

// Writers share keys in both orders while a reader checks that every document
// is the one that its entry describes.
func TestConcurrentWritersOnDiskAndAfterReopening(t *testing.T) {
	dir := t.TempDir()
	n := startNode(t, onDisk(t, dir), ProviderOptions{})
	key := xmlschema.Key{NSA: ownNSA, Type: plainType, ID: "0"}
	var writers sync.WaitGroup
	for w := range 8 {
		writers.Go(func() {
			for i := range 20 {
				draft := func(id int) Draft {
					return Draft{Type: plainType, ID: strconv.Itoa(id), Payload: fmt.Append(nil, w, i), Expires: time.Now().Add(time.Hour)}
				}
				err := n.space.Publish([]Draft{draft(w % 3), draft((w + 1) % 3), draft(w + 3)})
				d, entry, readErr := n.space.Read(key)
				if err != nil || !errors.Is(readErr, ErrNotFound) && (readErr != nil || !d.Version.Equal(entry.Version)) {
					t.Errorf("%v, %v: document %s, entry %s", err, readErr, d.Version, entry.Version)
				}
			}
		})
	}
	writers.Wait()
	before, _ := n.space.Changes(0, 0)
	n.stop()
	must(t, n.store.Close())
	n.store = onDisk(t, dir)
	n.start()
	after, _ := n.space.Changes(0, 0)
	if len(after) != 11 || after[10].Seq != 8*20*3 || fmt.Sprint(before) != fmt.Sprint(after) {
		t.Errorf("before: %v\nafter: %v", before, after)
	}
}
