package geni

import (
	"errors"
	"slices"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/api/geni/rspec"
)

var (
	start   = rspec.Action{Name: "geni_start", Next: configuring}
	stop    = rspec.Action{Name: "geni_stop", Next: stopping}
	restart = rspec.Action{Name: "geni_restart", Next: configuring}

	// states is both what is advertised and what is enforced.
	states = []rspec.State{
		{Name: notReady, Actions: []rspec.Action{start}},
		{Name: configuring, Actions: []rspec.Action{stop}, Then: ready},
		{Name: ready, Actions: []rspec.Action{stop, restart}},
		{Name: stopping, Then: notReady},
		{Name: failed, Actions: []rspec.Action{stop, restart}},
	}
)

func (c *call) performAction() (any, error) {
	var urns []string
	var name string
	if err := c.read("urns, credentials, action", &urns, &c.credentials, &name); err != nil {
		return nil, err
	}
	if name == "geni_update_users" || name == "geni_updating_users_cancel" {
		return nil, fail(unsupported, "%s is for logins on compute nodes, and this aggregate has none", name)
	}
	for _, action := range []rspec.Action{start, stop, restart} {
		if action.Name == name {
			return c.each(urns, func(s *sliver) step { return c.acting(s, action) })
		}
	}
	return nil, fail(unsupported, "there is no action %.60q: use geni_start, geni_stop or geni_restart", name)
}

func (c *call) acting(s *sliver, action rspec.Action) step {
	if s.state == updating {
		return step{refusal: fail(inProgress, "it is %s: call Provision or Cancel first", updating)}
	}
	now := s.operational()
	if !slices.ContainsFunc(states, func(state rspec.State) bool { return state.Name == now && slices.Contains(state.Actions, action) }) {
		return step{refusal: fail(unsupported, "%s is not possible while it is %s", action.Name, now)}
	}
	enable, disable := l2vpn.Patch{Disabled: new(false)}, l2vpn.Patch{Disabled: new(true)}
	switch action {
	case start:
		return c.changing(s, enable, disable)
	case stop:
		// Traffic is not interrupted for a call that may yet fail.
		return step{finish: c.changing(s, disable, enable).prepare}
	}
	return step{finish: func() error {
		err := c.Desk.Change(c.ctx, s.ID, disable)
		if err == nil {
			// A domain that read both changes at once would do nothing.
			c.Desk.Await(c.ctx, s.ID, func(service l2vpn.Service) bool { return !standing(service) })
		}
		return errors.Join(err, c.Desk.Change(c.ctx, s.ID, enable))
	}}
}
