package mgmt

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"

	"ddsd/cmd/ddsd/internal/mgmt/model"
)

const (
	// toldPrefix, a list's name and a resource's id make the key of its mark.
	toldPrefix = "mgmt/told/"
	// lookEvery is how often peers and domains are compared with their marks.
	lookEvery = time.Second
)

// A mark is what subscribers have been told of a resource. It is stored with the
// notifications that tell it, so a restart neither loses nor repeats a change.
type mark struct {
	// Digest is that of a peer or a domain.
	Digest string `json:"digest,omitempty"`
	// Event is the number of a service's last event.
	Event    int  `json:"event,omitempty"`
	Archived bool `json:"archived,omitempty"`
}

// A herald turns changes into notifications. With no subscribers it does nothing.
type herald struct {
	*API
	wake chan struct{}

	// looking is held from reading marks until their successors are stored.
	looking   sync.Mutex
	stopWatch func() // nil while idle

	mu      sync.Mutex
	touched map[string]bool // the services that may have changed
}

func newHerald(a *API) *herald {
	return &herald{API: a, wake: make(chan struct{}, 1), touched: map[string]bool{}}
}

func (h *herald) nudge() {
	select {
	case h.wake <- struct{}{}:
	default:
	}
}

func (h *herald) touch(service string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.touched[service] = true
	h.nudge()
}

func (h *herald) takeTouched() (touched map[string]bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	touched, h.touched = h.touched, map[string]bool{}
	return touched
}

func (h *herald) run(ctx context.Context) {
	var failing bool
	for ctx.Err() == nil {
		wake, err := h.wake, h.step()
		if err != nil {
			wake = nil
			if !failing {
				h.opts.Logger.Error("cannot queue management notifications; retrying", "error", err)
			}
		}
		failing = err != nil
		select {
		case <-wake:
		case <-time.After(lookEvery):
		case <-ctx.Done():
		}
	}
}

func (h *herald) step() error {
	h.looking.Lock()
	defer h.looking.Unlock()
	if len(h.sender.Listeners()) > 0 {
		return h.look()
	}
	if h.stopWatch != nil {
		h.stopWatch()
		h.stopWatch = nil
	}
	return nil
}

// admit brings the marks up to date first, so that a subscriber hears of
// everything from now on, and of nothing earlier.
func (h *herald) admit(s subscription, limit int) (listener, error) {
	h.looking.Lock()
	defer h.looking.Unlock()
	held := 0
	for _, l := range h.sender.Listeners() {
		if l.Subscription.Owner == s.Owner || s.Alias != "" && l.Subscription.Owner == s.Alias {
			held++
		}
	}
	if limit > 0 && held >= limit {
		return listener{}, problem(http.StatusForbidden, "a caller may hold %d subscriptions; delete one first", limit)
	}
	if err := h.look(); err != nil {
		return listener{}, err
	}
	s.Created = time.Now().UTC()
	return h.sender.Add(s)
}

// look tells of everything that differs from its mark.
func (h *herald) look() (err error) {
	if h.stopWatch == nil {
		if err := h.startWatch(); err != nil {
			return err
		}
	}
	touched := h.takeTouched()
	defer func() {
		for id := range touched {
			if err != nil {
				h.touch(id)
			}
		}
	}()
	b := h.newBulletin()
	if err := h.compare(b, model.PeerChange, h.peerSightings()); err != nil {
		return err
	}
	if err := h.compare(b, model.DomainChange, h.domainSightings()); err != nil {
		return err
	}
	for id := range touched {
		if err := h.followService(b, id); err != nil {
			return err
		}
	}
	return b.flush()
}

// startWatch also looks at the services that may have come to an end, and
// dropped out of the watch, while nobody was looking.
func (h *herald) startWatch() error {
	marks, err := h.marks(model.ServiceChange)
	if err != nil {
		return err
	}
	for id, m := range marks {
		if !m.Archived {
			h.touch(id)
		}
	}
	h.stopWatch = h.opts.Controller.WatchServices(h.touch)
	return nil
}

var listOf = map[model.NotificationType]string{model.PeerChange: "peers", model.DomainChange: "domains", model.ServiceChange: "services"}

func markKey(kind model.NotificationType, id string) string {
	return toldPrefix + listOf[kind] + "/" + id
}

func (h *herald) marks(kind model.NotificationType) (map[string]mark, error) {
	marks, prefix := map[string]mark{}, markKey(kind, "")
	err := h.opts.Store.Scan(prefix, func(key string, value []byte) error {
		var m mark
		if err := json.Unmarshal(value, &m); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
		marks[strings.TrimPrefix(key, prefix)] = m
		return nil
	})
	return marks, err
}
