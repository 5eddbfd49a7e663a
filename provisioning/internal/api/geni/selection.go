package geni

import (
	"slices"
	"strings"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/api/geni/urn"
)

const maxURNs = 1000

// A selection is what a call's urns stand for.
type selection struct {
	// named are those that the call is about; all are the slice's live ones.
	named, all []*sliver
}

// choose authorises the call for the slice that the urns name, or that their
// slivers are in. Each sliver that does not exist has its err set.
func (c *call) choose(texts []string) (selection, error) {
	names, err := parseURNs(texts)
	if err != nil {
		return selection{}, err
	}
	if names[0].Type == urn.Slice {
		all, err := c.openSlice(names[0], toUse)
		return selection{all, all}, err
	}
	var chosen selection
	var slice urn.URN
	for _, name := range names {
		s, err := c.find(name)
		if err != nil {
			return selection{}, err
		}
		if chosen.named = append(chosen.named, s); s.Request.Sliver == nil {
			continue
		}
		its, _ := urn.Parse(s.Request.Sliver.Slice)
		if slice != (urn.URN{}) && !its.Is(slice) {
			return selection{}, fail(badArgs, "urns: the slivers are in more than one slice")
		}
		slice = its
	}
	if slice == (urn.URN{}) {
		return selection{}, chosen.named[0].err
	}
	if chosen.all, err = c.openSlice(slice, toUse); err != nil {
		return selection{}, err
	}
	for _, s := range chosen.named {
		if s.Request.Sliver != nil && !c.inSlice(s.Service) {
			return selection{}, fail(forbidden, "%s is in another slice of the same name", s.urn)
		}
	}
	return chosen, nil
}

func parseURNs(texts []string) (names []urn.URN, err error) {
	if len(texts) == 0 || len(texts) > maxURNs {
		return nil, fail(badArgs, "urns: give one slice, or from 1 to %d of its slivers", maxURNs)
	}
	for _, text := range texts {
		name, err := urn.Parse(text)
		if err != nil {
			return nil, fail(badArgs, "urns: %v", err)
		}
		if name.Type != urn.Sliver && (name.Type != urn.Slice || len(texts) > 1) {
			return nil, fail(badArgs, "urns: give one slice, or only slivers, not %.200s", name)
		}
		if !slices.ContainsFunc(names, name.Is) {
			names = append(names, name)
		}
	}
	return names, nil
}

// find returns a sliver, even one that is over or never was.
func (c *call) find(name urn.URN) (*sliver, error) {
	service, found, err := c.Desk.Lookup(strings.ToLower(name.Name))
	if err != nil {
		return nil, err
	}
	if !found || service.Request.Sliver == nil || !strings.EqualFold(name.Authority, c.Authority) {
		return &sliver{urn: name, state: unallocated, err: fail(searchFailed, "there is no sliver %.200s", name)}, nil
	}
	s := c.sliverOf(service)
	if s.state == unallocated {
		s.err = fail(searchFailed, "%s was deleted, or has expired", s.urn)
	}
	return s, nil
}

// openSlice authorises the call, and returns the slice's slivers, oldest first.
func (c *call) openSlice(slice urn.URN, privileges []string) (slivers []*sliver, err error) {
	if err := c.authoriseFor(slice, privileges); err != nil {
		return nil, err
	}
	services, err := c.Desk.List(c.ctx)
	for _, service := range services {
		if s := c.sliverOf(service); c.inSlice(service) && s.state != unallocated {
			slivers = append(slivers, s)
		}
	}
	slices.SortStableFunc(slivers, func(a, b *sliver) int { return a.Created.Compare(b.Created) })
	return slivers, err
}

func (c *call) inSlice(s l2vpn.Service) bool {
	kept, slice := s.Request.Sliver, c.grant.Target
	return kept != nil && strings.EqualFold(kept.Slice, slice.URN.String()) && (kept.SliceUUID == "" || kept.SliceUUID == slice.UUID)
}

// checkNamed fails a call that names no sliver, or one that does not exist.
func (c *call) checkNamed(chosen selection) error {
	if len(chosen.named) == 0 {
		return fail(searchFailed, "%s has no slivers here", c.grant.Target.URN)
	}
	return c.firstError(chosen.named)
}

// firstError is nil if the call is to do what it can.
func (c *call) firstError(slivers []*sliver) error {
	for _, s := range slivers {
		if s.err != nil && !c.options.BestEffort {
			return s.err
		}
	}
	return nil
}

func checkNotShutDown(slivers []*sliver) error {
	if slices.ContainsFunc(slivers, func(s *sliver) bool { return s.Request.Sliver.Shutdown }) {
		return fail(forbidden, "the slice is shut down; only an operator can delete its slivers")
	}
	return nil
}

// chooseToChange is choose for a call that needs slivers, and will alter them.
func (c *call) chooseToChange(urns []string) ([]*sliver, error) {
	chosen, err := c.choose(urns)
	if err == nil {
		err = checkNotShutDown(chosen.all)
	}
	if err == nil {
		err = c.checkNamed(chosen)
	}
	return chosen.named, err
}

// chooseToSettle is chooseToChange, but passes over slivers that are no longer
// allocated, as Provision and Cancel must, so long as one other is named.
func (c *call) chooseToSettle(urns []string) ([]*sliver, error) {
	chosen, err := c.choose(urns)
	if err != nil {
		return nil, err
	}
	if err := checkNotShutDown(chosen.all); err != nil {
		return nil, err
	}
	counted := chosen
	if slices.ContainsFunc(chosen.named, func(s *sliver) bool { return s.err == nil }) {
		counted.named = slices.DeleteFunc(slices.Clone(chosen.named), func(s *sliver) bool { return s.err != nil && s.Request.Sliver != nil })
	}
	return chosen.named, c.checkNamed(counted)
}
