//go:build linux && system

package main

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"ddsd/internal/netlab"
)

// A wire taps every host and both ends of every inter-domain link. Each frame
// has a payload of its own, and is checked twice: when it is due, and again at
// the end, by when a stray or looping copy has long arrived.
type wire struct {
	// taps are by port id. A host's tap sees what its port sends, and a border's
	// what its port receives.
	taps map[string]*netlab.Tap

	mu   sync.Mutex
	sent int
	// due and seen are by payload.
	due, seen map[string][]sighting
}

type sighting struct {
	port string
	tags []uint16
}

func (h host) with(tags ...uint16) sighting { return sighting{h.port, tags} }

func (s sighting) atBorder() bool { return strings.HasSuffix(s.port, ":border") }

func tapAll(t *testing.T, l *lab) *wire {
	w := &wire{taps: map[string]*netlab.Tap{}, due: map[string][]sighting{}, seen: map[string][]sighting{}}
	listen := func(port string, ns *netlab.Namespace, iface string) {
		tap, err := ns.Tap(iface)
		must(t, err)
		w.taps[port] = tap
		go func() {
			for f, err := tap.Receive(); err == nil; f, err = tap.Receive() {
				w.mu.Lock()
				w.seen[f.Payload] = append(w.seen[f.Payload], sighting{port, f.Tags})
				w.mu.Unlock()
			}
		}()
	}
	for _, d := range l.domains {
		for _, h := range d.hosts {
			listen(h.port, h.Namespace, "eth0")
		}
		for _, bridge := range []string{"left", "right"} {
			listen(d.portID(bridge, "border"), d.ovs.Namespace, interfaceName(bridge, "border"))
		}
	}
	return w
}

// payloadSize makes full frames, which extra tags must not push over an MTU.
// The kernel lets a host exceed its own by one tag only.
const payloadSize = 1496

// send sends a frame that is due at exactly these hosts, and returns its payload.
func (w *wire) send(from sighting, to ...sighting) (string, error) {
	w.mu.Lock()
	w.sent++
	payload := fmt.Sprintf("%-*s", payloadSize, fmt.Sprint("frame ", w.sent, " from ", from))
	w.due[payload] = to
	w.mu.Unlock()
	return payload, w.taps[from.port].Send(netlab.Frame{Tags: from.tags, Payload: payload})
}

// sightings returns where a frame was seen so far: at borders, or at hosts.
func (w *wire) sightings(payload string, borders bool) []sighting {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(w.seen[payload]), func(s sighting) bool { return s.atBorder() != borders })
}

func (w *wire) delivered(payload string) error {
	w.mu.Lock()
	want := w.due[payload]
	w.mu.Unlock()
	return sameSightings(payload, w.sightings(payload, false), want)
}

func sameSightings(payload string, got, want []sighting) error {
	spell := func(list []sighting) (words []string) {
		for _, s := range list {
			words = append(words, fmt.Sprint(s))
		}
		return slices.Sorted(slices.Values(words))
	}
	if !slices.Equal(spell(got), spell(want)) {
		return fmt.Errorf("%s was seen at %v, want %v", strings.TrimSpace(payload), got, want)
	}
	return nil
}

// audit checks every frame ever sent.
func (w *wire) audit(t *testing.T) {
	for payload := range w.due {
		if err := w.delivered(payload); err != nil {
			t.Error(err)
		}
		crossed := map[string]bool{}
		for _, s := range w.sightings(payload, true) {
			if crossed[s.port] {
				t.Errorf("%s came through %s twice", strings.TrimSpace(payload), s.port)
			}
			crossed[s.port] = true
		}
	}
}

var packetCount = regexp.MustCompile(`n_packets=(\d+)`)

// packets returns the counter of the one flow that the filter selects.
func packets(d *domain, bridge, filter string) (int, error) {
	flows, err := d.ovs.Flows(bridge, filter)
	if err != nil {
		return 0, err
	}
	if len(flows) != 1 {
		return 0, fmt.Errorf("%s %s has the flows %q for %s, want one", d.name, bridge, flows, filter)
	}
	return strconv.Atoi(packetCount.FindStringSubmatch(flows[0])[1])
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
