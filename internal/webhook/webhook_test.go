package webhook_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"ddsd/internal/testnet"
	"ddsd/internal/webhook"
	"ddsd/storage"
)

// A rig is a sender whose subscriptions are host names, on a fake clock.
type rig struct {
	t     *testing.T
	store *storage.Store
	net   testnet.Network
	opts  webhook.Options[string]
	*webhook.Sender[string]
	stop func()

	mu    sync.Mutex
	heard map[string][]string
}

func inRig(t *testing.T, opts webhook.Options[string], test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, store: storage.InMemory(), opts: opts, heard: map[string][]string{}, stop: func() {}}
		r.opts.Prefix, r.opts.Client = "test/", r.net.Client("node")
		r.restart()
		defer func() { r.stop() }()
		test(r)
	})
}

func (r *rig) check(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) restart() {
	r.stop()
	sender, err := webhook.Open(r.store, r.opts)
	r.check(err)
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { sender.Run(ctx) })
	r.Sender, r.stop = sender, func() { cancel(); running.Wait() }
	synctest.Wait()
}

// listen puts a host on the network. It hears the messages that it answers with 204.
func (r *rig) listen(host string, answer func(*http.Request) int) {
	r.net.Serve(host, http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		status := answer(req)
		if body, _ := io.ReadAll(req.Body); status == http.StatusNoContent {
			r.mu.Lock()
			r.heard[host] = append(r.heard[host], string(body))
			r.mu.Unlock()
		}
		w.Header().Set("Location", "http://elsewhere/")
		w.WriteHeader(status)
	}))
}

func accept(*http.Request) int { return http.StatusNoContent }

func (r *rig) add(host string) webhook.Listener[string] {
	l, err := r.Add(host)
	r.check(err)
	return l
}

func messages(l webhook.Listener[string], bodies string) (all []webhook.Message) {
	for body := range strings.FieldsSeq(bodies) {
		all = append(all, webhook.Message{Listener: l.ID, URL: "http://" + l.Subscription + "/?key=secret", Header: http.Header{"Version": {"1"}}, Body: []byte(body)})
	}
	return all
}

func (r *rig) send(l webhook.Listener[string], bodies string) {
	r.t.Helper()
	r.check(r.Send(messages(l, bodies)))
	synctest.Wait()
}

func (r *rig) wantHeard(host, want string) {
	r.t.Helper()
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	if got := strings.Join(r.heard[host], " "); got != want {
		r.t.Fatalf("%s heard %q, want %q", host, got, want)
	}
}

func (r *rig) wantKeys(want int) {
	r.t.Helper()
	synctest.Wait()
	var keys []string
	r.check(r.store.Scan("", func(key string, _ []byte) error { keys = append(keys, key); return nil }))
	if len(keys) != want {
		r.t.Fatalf("the store has %q, want %d keys", keys, want)
	}
}

func TestEveryFailureIsRetriedInOrderWithBackOff(t *testing.T) {
	inRig(t, webhook.Options[string]{}, func(r *rig) {
		began, answers := time.Now(), []int{500, 404, 302, 408, 400, 401, 403, 429, 204, 503, 204, 204}
		var at []int
		r.listen("elsewhere", accept)
		r.listen("a", func(*http.Request) int {
			at = append(at, int(time.Since(began).Seconds()))
			return answers[len(at)-1]
		})
		a := r.add("a")
		r.send(a, "1 2 3")
		if got, want := r.Status(a.ID), (webhook.Status{Backlog: 3, Failures: 1, LastError: "the listener answered 500 Internal Server Error"}); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
		time.Sleep(time.Hour)
		r.wantHeard("a", "1 2 3")
		if want := []int{0, 1, 3, 7, 15, 31, 63, 123, 183, 183, 184, 184}; !slices.Equal(at, want) {
			t.Errorf("attempts at %v s, want %v", at, want)
		}
		r.wantHeard("elsewhere", "")
		r.wantKeys(1)
	})
}

func TestDeadListenersDelayNobodyAndCatchUpAfterARestart(t *testing.T) {
	inRig(t, webhook.Options[string]{}, func(r *rig) {
		r.listen("stalled", func(req *http.Request) int { <-req.Context().Done(); return 500 })
		r.listen("well", accept)
		dead, stalled, well := r.add("dead"), r.add("stalled"), r.add("well")
		const many = "1 2 3 4 5 6 7 8 9 10 11"
		r.check(r.Send(slices.Concat(messages(dead, many), messages(stalled, many), messages(well, many))))
		r.wantHeard("well", many)
		if problem := r.Status(dead.ID).LastError; problem != "dial dead: connection refused" {
			t.Errorf("the last error is %q", problem)
		}

		r.restart()
		r.send(dead, "12")
		r.send(well, "12")
		r.listen("dead", accept)
		r.listen("stalled", accept)
		time.Sleep(time.Minute)
		r.wantHeard("dead", many+" 12")
		r.wantHeard("well", many+" 12")
		r.wantHeard("stalled", many)
		r.wantKeys(3)
	})
}

func TestMessagesAndTheCallersStateAreOneTransaction(t *testing.T) {
	inRig(t, webhook.Options[string]{}, func(r *rig) {
		r.listen("a", accept)
		a := r.add("a")
		if r.Send(messages(a, "lost"), storage.Change{Key: ""}) == nil {
			t.Fatal("a change without a key was stored")
		}
		r.check(r.Send(messages(a, "kept"), storage.Change{Key: "state", Value: []byte("x")}))
		r.wantHeard("a", "kept")
		r.wantKeys(2)
	})
}

func TestOverflowEndsTheSubscriptionRatherThanLeaveAGap(t *testing.T) {
	inRig(t, webhook.Options[string]{Backlog: 3}, func(r *rig) {
		r.listen("well", accept)
		dead, well := r.add("dead"), r.add("well")
		r.send(dead, "1 2 3")
		r.restart()
		if got := r.Status(dead.ID).Backlog; got != 3 {
			t.Fatalf("the backlog is %d, want 3", got)
		}
		r.check(r.Send(slices.Concat(messages(dead, "4"), messages(well, "4"))))
		r.listen("dead", accept)
		r.send(dead, "5")
		time.Sleep(time.Hour)
		r.wantHeard("dead", "")
		r.wantHeard("well", "4")
		r.wantKeys(1)
		if got := r.Listeners(); len(got) != 1 || got[0] != well {
			t.Errorf("the listeners are %v, want only %v", got, well)
		}
	})
}

func TestRemoveDropsTheQueue(t *testing.T) {
	inRig(t, webhook.Options[string]{}, func(r *rig) {
		a := r.add("a")
		r.send(a, "1 2")
		r.check(r.Remove(a.ID))
		r.listen("a", accept)
		time.Sleep(time.Hour)
		r.wantHeard("a", "")
		r.wantKeys(0)
		if _, ok := r.Get(a.ID); ok || !errors.Is(r.Remove(a.ID), webhook.ErrNotFound) {
			t.Error("the listener is still there")
		}

		// A crash between deleting the record and deleting the queue.
		b := r.add("b")
		r.send(b, "1 2")
		r.check(r.store.Write(storage.Change{Key: "test/listeners/" + b.ID}))
		r.restart()
		r.wantKeys(0)
	})
}

func TestDeliveryGoesOnWhileTheStoreRefusesWrites(t *testing.T) {
	inRig(t, webhook.Options[string]{}, func(r *rig) {
		r.send(r.add("a"), "1 2 3")
		r.check(r.store.Close()) // In memory, it can still be read.
		r.listen("a", accept)
		time.Sleep(time.Hour)
		r.wantHeard("a", "1 2 3")
		r.restart()
		r.wantHeard("a", "1 2 3 1 2 3")
	})
}

func TestRejectedTokenIsReplaced(t *testing.T) {
	authorizer := func(l webhook.Listener[string]) webhook.Authorize {
		var calls, token int
		return func(req *http.Request, rejected bool) error {
			if calls++; calls == 1 {
				return errors.New("the token endpoint is down")
			}
			if rejected {
				token++
			}
			req.Header.Set("Authorization", fmt.Sprint("Bearer ", l.Subscription, token))
			return nil
		}
	}
	inRig(t, webhook.Options[string]{Authorizer: authorizer}, func(r *rig) {
		r.listen("a", func(req *http.Request) int {
			if req.Header.Get("Authorization") != "Bearer a1" || req.Header.Get("Version") != "1" {
				return http.StatusUnauthorized
			}
			return http.StatusNoContent
		})
		r.send(r.add("a"), "1 2")
		time.Sleep(time.Minute)
		r.wantHeard("a", "1 2")
		if got := r.net.Requests(); got != 3 {
			t.Errorf("%d requests were made, want 3", got)
		}
	})
}
