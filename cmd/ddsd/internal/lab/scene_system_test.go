//go:build linux && system

package main

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
)

// This file has the moves that the steps of the test are made of.

func (s *scene) eachBridge(visit func(d *domain, bridge string)) {
	for _, d := range s.domains {
		for _, bridge := range bridges {
			visit(d, bridge.name)
		}
	}
}

func (s *scene) settle(t *testing.T) {
	t.Helper()
	for _, d := range s.domains {
		must(t, d.ovs.Settle())
	}
}

func (s *scene) create(t *testing.T, home *domain, svc *service) {
	t.Helper()
	var err error
	svc.id, err = s.order(t.Context(), home, svc.ends...)
	must(t, err)
	s.settle(t)
}

// cross sends one frame, once, and waits until it has reached these hosts.
func (s *scene) cross(ctx context.Context, from sighting, to ...sighting) (payload string, err error) {
	if payload, err = s.send(from, to...); err != nil {
		return "", err
	}
	return payload, await(ctx, func() error { return s.delivered(payload) })
}

// stream sends frame after frame until stop, which says how many crossed.
func (s *scene) stream(ctx context.Context, from, to sighting) (stop func() (int, error)) {
	var sender sync.WaitGroup
	var stopped atomic.Bool
	var frames int
	var err error
	sender.Go(func() {
		for ; err == nil && !stopped.Load() && frames < 1e5; frames++ {
			_, err = s.cross(ctx, from, to)
		}
	})
	return func() (int, error) {
		stopped.Store(true)
		sender.Wait()
		return frames, err
	}
}

// carries sends each sample from each end. It must reach the other ends, over so
// many inter-domain links, with the tags there that the API shows.
func (s *scene) carries(t *testing.T, svc *service, links int) {
	t.Helper()
	booked := s.bookedVLANs(t, svc, links)
	for _, sample := range svc.samples {
		for i, from := range sample {
			payload, err := s.cross(t.Context(), from, slices.Concat(sample[:i], sample[i+1:])...)
			must(t, err)
			must(t, await(t.Context(), func() error {
				got := s.sightings(payload, true)
				if len(got) != links {
					return fmt.Errorf("a frame from %v crossed %v, want %d links", from, got, links)
				}
				var want []sighting
				for _, at := range got {
					want = append(want, sighting{at.port, svc.inTransit(from.tags, booked[at.port])})
				}
				return sameSightings(payload, got, want)
			}))
		}
	}
}

// inTransit returns the tags that a frame has on a link with the booked VLAN.
func (svc *service) inTransit(tags []uint16, booked string) []uint16 {
	transit, err := strconv.ParseUint(booked, 10, 12)
	switch {
	case err != nil && booked == svc.ends[0].VLAN: // a range
		return tags
	case svc.wrapped || len(tags) == 0:
		return slices.Concat([]uint16{uint16(transit)}, tags)
	}
	return slices.Concat([]uint16{tags[0]&^0xfff | uint16(transit)}, tags[1:])
}

// bookedVLANs returns the VLAN of each port on the service's path.
func (s *scene) bookedVLANs(t *testing.T, svc *service, links int) map[string]string {
	t.Helper()
	var shown map[string]struct {
		Path []endpoint `json:"current_path"`
	}
	must(t, await(t.Context(), func() error {
		if path, err := s.pathOf(t.Context(), s.north, svc.id); err != nil || len(path) != links {
			return fmt.Errorf("the path is %v, want %d links: %w", path, links, err)
		}
		return s.get(t.Context(), s.north.url()+"/SDX-Controller/l2vpn/1.0/"+svc.id, &shown)
	}))
	booked := map[string]string{}
	for _, at := range shown[svc.id].Path {
		booked[at.Port] = at.VLAN
	}
	return booked
}

// dropped sends frames, and waits until the first bridges have counted them all
// as taken by no circuit.
func (s *scene) dropped(t *testing.T, frames ...sighting) {
	t.Helper()
	count := func() (sum int) {
		for _, d := range s.domains {
			n, err := packets(d, "edge", operatorFilter)
			must(t, err)
			sum += n
		}
		return sum
	}
	want := count() + len(frames)
	for _, f := range frames {
		_, err := s.send(f)
		must(t, err)
	}
	must(t, await(t.Context(), func() error {
		if got := count(); got != want {
			return fmt.Errorf("the switches dropped %d frames, want %d", got, want)
		}
		return nil
	}))
	s.audit(t)
}
