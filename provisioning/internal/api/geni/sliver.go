package geni

import (
	"slices"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/api/geni/rspec"
	"ddsd/provisioning/internal/api/geni/urn"
)

// The allocation states.
const (
	unallocated = "geni_unallocated"
	allocated   = "geni_allocated"
	provisioned = "geni_provisioned"
	updating    = "geni_updating"
)

// The operational states.
const (
	pendingAllocation = "geni_pending_allocation"
	notReady          = "geni_notready"
	configuring       = "geni_configuring"
	ready             = "geni_ready"
	stopping          = "geni_stopping"
	failed            = "geni_failed"
)

// A sliver is a service as one call sees it. One that was asked for but does
// not exist has no Request.
type sliver struct {
	l2vpn.Service
	urn   urn.URN
	state string
	// err is why the call did not act on it.
	err error
}

func (c *call) sliverOf(service l2vpn.Service) *sliver {
	s := &sliver{Service: service, urn: urn.URN{Authority: c.Authority, Type: urn.Sliver, Name: service.ID}}
	switch {
	// The home may be down, but the domains keep to the time.
	case !service.Archived.IsZero() || !s.expires().IsZero() && !c.now.Before(s.expires()):
		s.state = unallocated
	case service.Staged == nil:
		s.state = provisioned
	case service.Staged.Creation:
		s.state = allocated
	default:
		s.state = updating
	}
	return s
}

func (s *sliver) expires() time.Time {
	switch {
	case !s.Archived.IsZero():
		return s.Archived
	case s.Staged != nil && s.Staged.Creation:
		return s.Staged.Until
	}
	return s.Request.Schedule.End
}

// next is the allocation state that Provision would lead to, if it would act.
func (s *sliver) next() string {
	switch {
	case s.state != allocated && s.state != updating:
		return ""
	case s.Staged.Deletion:
		return unallocated
	}
	return provisioned
}

// standing reports whether a domain may still have a circuit of the service.
func standing(s l2vpn.Service) bool {
	return slices.ContainsFunc(s.Segments, func(share l2vpn.Segment) bool { return share.State == "active" || len(share.CircuitIDs) > 0 })
}

func (s *sliver) operational() string {
	switch {
	case s.state == unallocated || s.state == allocated:
		return pendingAllocation
	case s.Request.Sliver.Shutdown:
		return failed
	case s.Request.Disabled && standing(s.Service):
		return stopping
	case s.Request.Disabled:
		return notReady
	case s.Status == l2vpn.Up:
		return ready
	case s.Status == l2vpn.Provisioning:
		return configuring
	}
	return failed
}

func (c *call) info(s *sliver) sliverInfo {
	expires := s.expires()
	if expires.IsZero() {
		expires = c.now
		if s.state != unallocated {
			expires = c.grant.Expires // Its end time was removed through another API.
		}
	}
	info := sliverInfo{
		URN: s.urn.String(), Expires: l2vpn.FormatTime(expires), Allocation: s.state, Next: s.next(),
		Operational: s.operational(), Error: explain(s.err),
	}
	switch {
	case s.err != nil || s.state == unallocated:
	case s.Request.Sliver.Shutdown:
		info.Error = "the slice is shut down"
	case info.Operational == failed || s.Status == l2vpn.Error:
		info.Error = s.Reason
	}
	return info
}

func (c *call) infos(slivers []*sliver) []sliverInfo {
	infos := make([]sliverInfo, len(slivers))
	for i, s := range slivers {
		infos[i] = c.info(s)
	}
	return infos
}

// guarantee says what provisioning an updating sliver will preserve.
func (s *sliver) guarantee() string {
	switch {
	case !s.Staged.Rebuilds:
		return "geni_no_disruption"
	case slices.Equal(s.Staged.Request.Endpoints, s.Request.Endpoints):
		return "geni_dynamic_state" // It moves to another path, and loses some frames.
	}
	return "geni_none"
}

// withManifest describes the slivers as they would be once provisioned.
func (c *call) withManifest(slivers []*sliver) (sliceInfo, error) {
	var shown []rspec.Sliver
	for _, s := range slivers {
		if s.state == unallocated || s.next() == unallocated {
			continue
		}
		request, guarantee := s.Request, ""
		if s.state == updating {
			request, guarantee = s.Staged.Request, s.guarantee()
		}
		granted := rspec.Sliver{URN: s.urn, ClientID: request.Sliver.Link, Excerpt: request.Sliver.RSpec, Expires: s.expires(), Guarantee: guarantee}
		for i, e := range request.Endpoints[:2] {
			granted.Interfaces[i], granted.Tags[i] = c.interfaceOf(e.Port), e.VLAN.String()
		}
		shown = append(shown, granted)
	}
	manifest, err := rspec.Manifest(shown, c.now)
	return sliceInfo{URN: c.grant.Target.URN.String(), RSpec: manifest, Slivers: c.infos(slivers)}, err
}
