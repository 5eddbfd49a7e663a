//go:build linux && system

package main

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"ddsd/internal/netlab"
)

// Each bridge gets an operator's own flow, which counts the frames that no
// circuit takes. Its counter proves that a frame was dropped.
const (
	operatorFlow   = "cookie=0x1,priority=0,actions=drop"
	operatorFilter = "cookie=0x1/-1"
)

// A scene is the running lab. The steps of the test act on it in order.
type scene struct {
	*lab
	*wire
	north, east, west *domain

	tagged, neighbour, untagged, ranged, all, multipoint *service
}

type service struct {
	id   string
	ends []endpoint
	// samples each hold one frame as it looks at each end.
	samples [][]sighting
	wrapped bool
}

func (s *scene) services() []*service {
	return []*service{s.tagged, s.neighbour, s.untagged, s.ranged, s.all, s.multipoint}
}

// urgent is priority 5 in a tag.
const urgent = 5 << 13

func (s *scene) defineServices() {
	n, e, w := s.north.hosts[0], s.east.hosts[0], s.west.hosts[0]
	n2, e2 := s.north.hosts[1], s.east.hosts[1]
	s.tagged = &service{ends: []endpoint{n.on("100"), e.on("200")}, samples: [][]sighting{
		{n.with(100), e.with(200)}, {n.with(urgent|100, 7), e.with(urgent|200, 7)},
	}}
	// The same ports, and each tag is the other service's at the far end.
	s.neighbour = &service{ends: []endpoint{n.on("200"), e.on("100")}, samples: [][]sighting{{n.with(200), e.with(100)}}}
	s.untagged = &service{ends: []endpoint{n.on("untagged"), e.on("50")}, samples: [][]sighting{{n.with(), e.with(50)}}}
	s.ranged = &service{ends: []endpoint{n.on("301:310"), e.on("301:310")}}
	for tag := uint16(301); tag <= 310; tag++ {
		s.ranged.samples = append(s.ranged.samples, []sighting{n.with(tag), e.with(tag)})
	}
	s.all = &service{ends: []endpoint{n2.on("all"), e2.on("all")}, wrapped: true}
	for _, tags := range [][]uint16{nil, {100}, {urgent | 4094}, {urgent}, {20, 30}} {
		s.all.samples = append(s.all.samples, []sighting{n2.with(tags...), e2.with(tags...)})
	}
	s.multipoint = &service{
		ends:    []endpoint{n.on("400"), e.on("401"), w.on("402"), w.on("403")},
		samples: [][]sighting{{n.with(400), e.with(401), w.with(402), w.with(403)}},
	}
}

func TestSystemLab(t *testing.T) {
	ddsd := filepath.Join(t.TempDir(), "ddsd")
	if out, err := exec.Command("go", "build", "-o", ddsd, "ddsd/cmd/ddsd").CombinedOutput(); err != nil {
		t.Fatalf("build ddsd: %v\n%s", err, out)
	}
	l := &lab{ddsd: ddsd}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(l.logs())
		}
		must(t, l.close())
		if left, _ := filepath.Glob(fmt.Sprintf("/run/netns/lab%d-*", os.Getpid())); len(left) > 0 {
			t.Errorf("the lab left %v", left)
		}
	})
	must(t, l.build(t.Context()))
	s := &scene{lab: l, wire: tapAll(t, l), north: l.domains[0], east: l.domains[1], west: l.domains[2]}
	s.defineServices()
	s.eachBridge(func(d *domain, bridge string) {
		_, err := d.ovs.OpenFlow("add-flow", bridge, operatorFlow)
		must(t, err)
	})

	for _, step := range []struct {
		name string
		run  func(*testing.T)
	}{
		{"no frames pass before the POST", s.nothingPasses},
		{"frames pass with the right tags once a service is up", s.pointToPoint},
		{"services do not see each other's frames", s.isolation},
		{"multipoint reaches all three sites with no loop", s.threeSites},
		{"metrics count each service's frames", s.counters},
		{"frames take the other path after a cut", s.cut},
		{"frames flow while every ddsd is killed and restarted", s.restart},
		{"no flow is left after DELETE", s.deleteAll},
		{"no frames pass after DELETE", s.nothingPasses},
		{"no frame ever strayed", s.audit},
		{"the tour's ping crosses", func(t *testing.T) { must(t, l.tour(t.Context(), io.Discard)) }},
	} {
		if !t.Run(step.name, step.run) {
			return
		}
	}
}

func (s *scene) nothingPasses(t *testing.T) {
	var frames []sighting
	for _, svc := range s.services() {
		frames = append(frames, slices.Concat(svc.samples...)...)
	}
	s.dropped(t, frames...)
}

func (s *scene) pointToPoint(t *testing.T) {
	for i, svc := range []*service{s.tagged, s.neighbour, s.untagged, s.ranged, s.all} {
		s.create(t, s.domains[i%len(s.domains)], svc)
		s.carries(t, svc, 1)
	}
}

func (s *scene) isolation(t *testing.T) {
	n, e := s.north.hosts[0], s.east.hosts[0]
	s.dropped(t, n.with(99), n.with(300), n.with(311), n.with(50), e.with(), s.west.hosts[0].with(100))
	// Stripped of its outer tag, this would reach north as the tagged service's.
	_, err := s.send(e.with(50, 100))
	must(t, err)
	// These follow it, and each other, over the same links.
	for _, svc := range []*service{s.untagged, s.tagged, s.neighbour} {
		s.carries(t, svc, 1)
	}
	s.audit(t)
}

func (s *scene) threeSites(t *testing.T) {
	s.create(t, s.west, s.multipoint)
	s.carries(t, s.multipoint, 2)
	s.settle(t)
	s.audit(t)
}

func (s *scene) counters(t *testing.T) {
	const frames = 7
	from, to := s.tagged.samples[0][0], s.tagged.samples[0][1]
	read := func() [4]int {
		s.settle(t)
		return [4]int{
			s.counter(t, s.north, "packets", s.tagged, from.port),
			s.counter(t, s.north, "bytes", s.tagged, from.port),
			s.counter(t, s.east, "packets", s.tagged, s.east.portID("left", "border")),
			s.counter(t, s.north, "packets", s.neighbour, from.port),
		}
	}
	want := read()
	for range frames {
		_, err := s.cross(t.Context(), from, to)
		must(t, err)
	}
	want[0] += frames
	want[1] += frames * len(netlab.Frame{Tags: from.tags, Payload: strings.Repeat(" ", payloadSize)}.Bytes())
	want[2] += frames
	if got := read(); got != want {
		t.Errorf("packets, bytes, packets at the far domain, and another service's packets are %v, want %v", got, want)
	}
}

func (s *scene) cut(t *testing.T) {
	port := s.tagged.ends[0].Port
	before := s.counter(t, s.north, "packets", s.tagged, port)
	must(t, s.north.ovs.IP("link", "set", interfaceName("right", "border"), "down"))
	for _, svc := range s.services() {
		for _, d := range s.domains {
			must(t, await(t.Context(), func() error {
				links, err := s.pathOf(t.Context(), d, svc.id)
				if err == nil && strings.Contains(strings.Join(links, " "), "north.example:right:border") {
					err = fmt.Errorf("%s is still on the cut link", svc.id)
				}
				return err
			}))
		}
	}
	s.settle(t)
	if after := s.counter(t, s.north, "packets", s.tagged, port); after != before {
		t.Errorf("the reroute changed the endpoint's counter from %d to %d", before, after)
	}
	for _, svc := range s.services() {
		s.carries(t, svc, 2)
	}
}

func (s *scene) restart(t *testing.T) {
	from, to := s.tagged.samples[0][0], s.tagged.samples[0][1]
	s.settle(t)
	before := s.counter(t, s.north, "packets", s.tagged, from.port)
	streamed := s.stream(t.Context(), from, to)
	defer func() { _, _ = streamed() }() // in case the step fails early

	for _, d := range s.domains {
		d.killNode()
	}
	for _, sample := range s.multipoint.samples {
		_, err := s.cross(t.Context(), sample[0], sample[1:]...)
		must(t, err)
	}
	// A node that mends this has compared its switches with its ledger.
	lost := func(i int) string { return "dl_vlan=" + s.multipoint.ends[i].VLAN + ",in_port=1" }
	for i, d := range s.domains {
		_, err := d.ovs.OpenFlow("del-flows", "edge", lost(i))
		must(t, err)
		if _, err := packets(d, "edge", lost(i)); err == nil {
			t.Fatal("the flow was not removed")
		}
		must(t, s.startNode(d))
	}
	must(t, s.awaitNodes(t.Context()))
	for i, d := range s.domains {
		must(t, await(t.Context(), func() error { _, err := packets(d, "edge", lost(i)); return err }))
	}

	frames, err := streamed()
	must(t, err)
	s.settle(t)
	if after := s.counter(t, s.north, "packets", s.tagged, from.port); frames == 0 || after != before+frames {
		t.Errorf("%d frames took the counter from %d to %d", frames, before, after)
	}
	t.Logf("%d frames crossed meanwhile, and none was lost", frames)
	for _, svc := range s.services() {
		s.carries(t, svc, 2)
	}
}

func (s *scene) deleteAll(t *testing.T) {
	for _, svc := range s.services() {
		must(t, await(t.Context(), func() error { _, err := s.pathOf(t.Context(), s.east, svc.id); return err }))
		_, err := s.call(t.Context(), http.MethodDelete, s.east.url()+"/l2vpn/1.0/"+svc.id, "")
		must(t, err)
	}
	s.eachBridge(func(d *domain, bridge string) {
		must(t, await(t.Context(), func() error { _, err := packets(d, bridge, "table=0"); return err }))
		_, err := packets(d, bridge, operatorFilter)
		must(t, err)
	})
	s.settle(t)
}

// counter reads one of a node's metrics.
func (s *scene) counter(t *testing.T, d *domain, unit string, svc *service, port string) int {
	t.Helper()
	page, err := s.call(t.Context(), http.MethodGet, d.url()+"/metrics", "")
	must(t, err)
	series := fmt.Sprintf("ddsd_l2vpn_received_%s_total{domain=%q,port=%q,service_id=%q} ", unit, d.name+".example", port, svc.id)
	_, rest, found := strings.Cut(string(page), series)
	if !found {
		t.Fatalf("/metrics of %s has no %s", d.name, series)
	}
	value, err := strconv.ParseFloat(strings.Fields(rest)[0], 64)
	must(t, err)
	return int(value)
}
