package peers

import (
	"errors"
	"net/http"
	"testing"
	"time"

	"ddsd/dds"
	"ddsd/storage"
	"ddsd/xmlschema"
)

// stall holds up every request to the node.
func (n *node) stall(d time.Duration) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.intercept = func(w http.ResponseWriter, r *http.Request, provider http.Handler) {
		select {
		case <-time.After(d):
			provider.ServeHTTP(w, r)
		case <-r.Context().Done():
		}
	}
}

func TestRecoveryAsksEveryPeerWithinReach(t *testing.T) {
	simulate(t, func(_ *testing.T, f *federation) {
		a, full := f.start("a", "empty", "full", "absent"), f.start("full", "a")
		key := a.publish("kept", "1")
		pass(time.Second)
		a.kill()
		f.start("empty")
		full.stall(patienceWithNewStore - time.Second)
		a.store = storage.InMemory()
		<-a.start().requester.Recovered()
		a.expect(key, "1")
	})
}

func TestRollbackWithNoMarkerIsFoundAtStart(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a, b := f.start("a", "b"), f.start("b", "a")
		own, other := a.publish("own", "1"), b.publish("other", "1")
		pass(time.Second)
		snapshot := copyOf(t, a.store)
		a.publish("own", "2")
		b.publish("other", "2")
		pass(time.Second)
		a.kill()
		a.store = snapshot
		// Once the peer has answered at all, it may take its time.
		b.stall(patienceWithOldStore - time.Second)
		<-a.start().requester.Recovered()
		a.expect(own, "2")
		a.expect(other, "2")
	})
}

func TestStalledPeerHoldsUpAStartBrieflyAndHandsBackLater(t *testing.T) {
	simulate(t, func(t *testing.T, f *federation) {
		a, b := f.start("a", "b"), f.start("b", "a")
		pass(time.Second)
		snapshot := copyOf(t, a.store)
		key := a.publish("lost", "1")
		pass(time.Second)
		a.kill()
		a.store = snapshot
		b.stall(patienceWithOldStore + time.Second)
		began := time.Now()
		<-a.start().requester.Recovered()
		if waited := time.Since(began); waited != patienceWithOldStore {
			t.Errorf("the start took %v of fake time", waited)
		}
		if a.requester.Confirmed() {
			t.Error("confirmed before the peer has answered")
		}
		if pass(time.Minute); !a.requester.Confirmed() {
			t.Error("not confirmed")
		}
		must(t, a.space.Withdraw(key)) // Only the source may.
	})
}

func TestRecoveredNodeIsAgainTheSourceOfItsAgentsDocuments(t *testing.T) {
	for _, disk := range []string{"empty", "rolled back"} {
		simulate(t, func(t *testing.T, f *federation) {
			a, b := f.start("a", "b"), f.start("b", "a")
			here := xmlschema.Key{NSA: nsaOf("agent"), Type: noteType, ID: "here"}
			there := xmlschema.Key{NSA: nsaOf("agent"), Type: noteType, ID: "there"}
			a.call("POST", "/documents", new(note(here, time.Now(), "1")))
			b.call("POST", "/documents", new(note(there, time.Now(), "1")))
			pass(5 * time.Second)
			snapshot := copyOf(t, a.store)
			a.call("PUT", here.Path(), new(note(here, time.Now(), "2")))
			pass(5 * time.Second)
			a.kill()
			a.store = map[string]*storage.Store{"empty": storage.InMemory(), "rolled back": snapshot}[disk]
			a.start()
			pass(5 * time.Second)

			a.expect(here, "2")
			a.call("PUT", here.Path(), new(note(here, time.Now(), "3")))
			if err := a.space.Withdraw(there); !errors.Is(err, dds.ErrNotSource) {
				t.Errorf("%s: deleting what was published elsewhere gave %v", disk, err)
			}
			pass(time.Second)
			b.expect(here, "3")

			must(t, a.space.Withdraw(here))
			pass(5 * time.Second)
			b.expect(xmlschema.Key{NSA: nsaOf("a"), Type: sourcesType, ID: sourcesID}, "")
		})
	}
}

func TestPeerThatWillNotListOurDocumentsIsStillFollowed(t *testing.T) {
	simulate(t, func(_ *testing.T, f *federation) {
		f.start("willing")
		b := f.start("b")
		b.answer("GET "+summaryPath+"&nsa=", http.StatusBadRequest)
		a := f.start("a", "b", "willing")
		key := b.publish("news", "1")
		pass(5 * time.Second)
		a.expect(key, "1")
		a.expectStates(Subscribed, Subscribed)
	})
}
