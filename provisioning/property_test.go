package provisioning

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"ddsd/provisioning/internal/booking"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/topology"
)

// A storm is random use of a federation with few VLANs and little bandwidth,
// so that requests often collide.
type storm struct {
	*world
	random *rand.Rand
}

func pick[T any](s *storm, choices ...T) T { return choices[s.random.IntN(len(choices))] }

func (s *storm) endpoints() string {
	shared := pick(s, "", "", "", "", "3:4", "all")
	var each []string
	for range pick(s, 2, 2, 2, 3) {
		vlan := shared
		if vlan == "" {
			vlan = pick(s, "2", "3", "4", "5", "any", "any", "untagged")
		}
		each = append(each, at(pick(s, s.nodes...).port(pick(s, "s1", "s2"), pick(s, "u1", "u2")), vlan))
	}
	return endpoints(each...)
}

func (s *storm) qos() string {
	return fmt.Sprintf(`"qos_metrics": {"min_bw": {"value": %d, "strict": %v}}`, pick(s, 0, 0, 30, 60), pick(s, true, false))
}

func (s *storm) schedule() string {
	after := func(seconds int) string {
		return time.Now().Add(time.Duration(seconds) * time.Second).UTC().Format(time.RFC3339)
	}
	start := s.random.IntN(10)
	return pick(s, `"scheduling": {}`, `"scheduling": {}`,
		fmt.Sprintf(`"scheduling": {"start_time": %q, "end_time": %q}`, after(start), after(start+1+s.random.IntN(30))))
}

// call draws one user's request.
func (s *storm) call(ids []string) func() answer {
	n := pick(s, s.nodes...)
	kind := pick(s, "create", "create", "change", "change", "delete")
	if kind == "create" || len(ids) == 0 {
		attributes := []string{s.endpoints(), s.qos(), s.schedule()}
		return func() answer { return n.post(attributes...) }
	}
	id := pick(s, ids...)
	if kind == "delete" {
		return func() answer { return n.delete(id) }
	}
	change := pick(s, s.endpoints(), s.endpoints(), s.qos(), s.schedule(), `"state": "disabled"`, `"state": "enabled"`)
	return func() answer { return n.patch(id, change) }
}

// fault draws something that goes wrong, or right again, during the calls.
func (s *storm) fault() {
	n := pick(s, s.nodes...)
	switch s.random.IntN(8) {
	case 0, 1, 2:
		pick(s, s.topo.Links...).Ports[s.random.IntN(2)].Status = pick(s, topology.Up, topology.Up, topology.Down)
		for _, n := range s.nodes {
			n.reread()
		}
	case 3:
		s.isolate(n, pick(s, false, false, true))
	case 4:
		n.kill()
		n.start()
	case 5:
		failure := pick(s, nil, nil, errors.New("injected"))
		delay := pick(s, 0, 0, 700*time.Millisecond)
		n.equipment.with(func(e *equipment) { e.buildError, e.removeError, e.delay = failure, failure, delay })
	}
}

// wantExclusive compares every pair of grants, with no help from the index that
// the ledgers themselves use.
func (w *world) wantExclusive() {
	w.t.Helper()
	for _, n := range w.nodes {
		var uses []booking.Use
		for _, entry := range n.controller.view.Entries(n.domain.Name, n.nsa) {
			for _, b := range entry.Bookings {
				if b.State.Granted() || b.State == exchange.Releasing {
					b.Window = b.Window.From(time.Now())
					uses = append(uses, booking.Uses(entry.Service, b.Part)...)
				}
			}
		}
		uses = slices.DeleteFunc(uses, func(u booking.Use) bool { return u.Window.Ended(time.Now()) })
		for _, u := range uses {
			load := map[string]float64{}
			for _, other := range uses {
				if other.Port != u.Port || !other.Window.Overlaps(u.Window) {
					continue
				}
				if other.Service != u.Service && other.VLAN.Overlaps(u.VLAN) {
					w.t.Fatalf("%s granted both %+v and %+v", n.host, u, other)
				}
				if other.Link != "" && other.Window.Started(u.Window.Start) {
					load[other.Service] = max(load[other.Service], other.Bandwidth)
				}
			}
			var total float64
			for _, bandwidth := range load {
				total += bandwidth
			}
			if total > 100 {
				w.t.Fatalf("%s granted %v Gbit/s at port %s: %v", n.host, total, u.Port, load)
			}
		}
	}
}

func (s *storm) round() (accepted int) {
	ids := slices.Sorted(maps.Keys(pick(s, s.nodes...).list("/l2vpn/1.0")))
	answers := make([]answer, 1+s.random.IntN(4))
	var calls sync.WaitGroup
	for i := range answers {
		call := s.call(ids)
		calls.Go(func() { answers[i] = call() })
	}
	s.fault()
	calls.Wait()
	for _, a := range answers {
		if a.status == 500 {
			s.t.Fatalf("got %v", a)
		}
		if a.status == 201 {
			accepted++
		}
	}
	s.pass(pick(s, 0, 0, time.Second, 5*time.Second))
	s.wantExclusive()
	return accepted
}

// calm mends every fault, and waits out the longest back-off.
func (s *storm) calm() {
	for _, n := range s.nodes {
		s.isolate(n, false)
		n.equipment.with(func(e *equipment) { e.buildError, e.removeError, e.delay = nil, nil, 0 })
	}
	for _, link := range s.topo.Links {
		link.Ports[0].Status, link.Ports[1].Status = topology.Up, topology.Up
	}
	s.publish()
	s.pass(11 * time.Minute)
}

// TestRandomUseNeverDoubleBooksAndLeavesNothing runs more seeds if DDSD_TEST_SEEDS says so.
func TestRandomUseNeverDoubleBooksAndLeavesNothing(t *testing.T) {
	seeds := 4
	if text := os.Getenv("DDSD_TEST_SEEDS"); text != "" {
		seeds = must(strconv.Atoi(text))
	}
	for seed := range seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			inWorld(t, func(w *world) {
				s := &storm{w, rand.New(rand.NewPCG(uint64(seed), 0))}
				a, b, _ := w.chain()
				for _, link := range w.topo.Links {
					link.SetVLANs(2, 9)
				}
				w.start()
				var accepted int
				for range 40 {
					accepted += s.round()
				}
				if accepted < 5 {
					t.Errorf("only %d calls were accepted, so little was tested", accepted)
				}
				s.calm()
				w.wantExclusive()
				for id, service := range a.list("/l2vpn/1.0") {
					// One that was accepted while a domain was silent may have lost its resources.
					lost := service.Status != "under provisioning" && len(service.Path)+len(service.CircuitIDs) == 0
					if service.Status != "up" && service.State != "disabled" && !lost {
						t.Errorf("with nothing wrong, %s is %+v", id, service)
					}
					w.wantStatus(id, service.Status)
				}
				w.deleteAll(b)
				w.wantEmpty()
			})
		})
	}
}
