package geni

import (
	"errors"
	"time"

	"ddsd/internal/l2vpn"
)

func (c *call) provision() (any, error) {
	var urns []string
	if err := c.read("urns, credentials", &urns, &c.credentials); err != nil {
		return nil, err
	}
	slivers, err := c.chooseToSettle(urns)
	if err != nil {
		return nil, err
	}
	if _, err := c.wishedEnd(c.now); err != nil {
		return nil, err
	}
	if err := c.carryOut(stepsFor(slivers, c.provisioning)); err != nil {
		return nil, err
	}
	return c.withManifest(slivers)
}

// provisioning leaves an updating sliver its expiry: another could mean another
// path, and break the guarantee that Update gave.
func (c *call) provisioning(s *sliver) (next step) {
	if s.state == provisioned {
		return next
	}
	held := s.Request.Schedule.End
	if end, _ := c.wishedEnd(held); s.state == allocated && !end.Equal(held) {
		if err := checkEnd(s.Request.Schedule.Start, end); err != nil {
			return step{refusal: err}
		}
		next = c.changing(s, l2vpn.Patch{End: &end}, l2vpn.Patch{End: &held})
		change := next.prepare
		next.prepare = func() error {
			err := change()
			if end.After(held) && isTaken(err) {
				return nil // A later end is only a wish.
			}
			return err
		}
	}
	next.finish = func() error { return c.Desk.Commit(c.ctx, s.ID) }
	return next
}

// isTaken reports whether a refusal is for want of a VLAN or of bandwidth.
func isTaken(err error) bool {
	return codeOf(err) == vlanUnavailable || codeOf(err) == insufficientBandwidth
}

func (c *call) cancel() (any, error) {
	var urns []string
	if err := c.read("urns, credentials", &urns, &c.credentials); err != nil {
		return nil, err
	}
	slivers, err := c.chooseToSettle(urns)
	if err != nil {
		return nil, err
	}
	err = c.carryOut(stepsFor(slivers, func(s *sliver) step {
		if s.state == provisioned {
			return step{}
		}
		return step{finish: func() error { return c.Desk.Cancel(c.ctx, s.ID) }}
	}))
	if err != nil {
		return nil, err
	}
	return c.withManifest(slivers)
}

func (c *call) delete() (any, error) {
	var urns []string
	if err := c.read("urns, credentials", &urns, &c.credentials); err != nil {
		return nil, err
	}
	return c.each(urns, c.deleting)
}

func (c *call) deleting(s *sliver) step {
	return step{finish: func() error { return c.Desk.Delete(c.ctx, s.ID) }}
}

// each is the rest of a call that answers with a list of slivers.
func (c *call) each(urns []string, plan func(*sliver) step) (any, error) {
	slivers, err := c.chooseToChange(urns)
	if err != nil {
		return nil, err
	}
	if err := c.carryOut(stepsFor(slivers, plan)); err != nil {
		return nil, err
	}
	return c.infos(slivers), nil
}

func (c *call) renew() (any, error) {
	var urns []string
	var text string
	if err := c.read("urns, credentials, expiration_time", &urns, &c.credentials, &text); err != nil {
		return nil, err
	}
	wanted, err := c.futureTime("expiration_time", text)
	if err != nil {
		return nil, err
	}
	return c.each(urns, func(s *sliver) step { return c.renewing(s, wanted) })
}

func (c *call) renewing(s *sliver, wanted time.Time) step {
	limit := c.latest(c.now, c.MaxLifetime)
	if s.state == allocated {
		limit = c.latest(c.now, c.MaxAllocation)
	}
	// As long as possible never means shorter than it is.
	if wanted.After(limit) && (!c.options.ExtendALAP || limit.Before(s.expires())) {
		return step{refusal: fail(outOfRange, "while it is %s, this credential can renew it until %s at most", s.state, l2vpn.FormatTime(limit))}
	}
	wanted = earlier(wanted, limit)
	// An allocated sliver's expiry is that of its hold, which may come before its start.
	if err := checkEnd(s.Request.Schedule.Start, wanted); err != nil && s.state != allocated {
		return step{refusal: err}
	}
	return step{
		prepare: func() error { return c.extend(s, wanted) },
		undo:    func() error { return c.restoreExpiry(s) },
	}
}

// extend moves the expiry. With geni_extend_alap it stops short of a later
// booking of the same resources, which it finds by halving.
func (c *call) extend(s *sliver, wanted time.Time) error {
	refusal := c.setExpiry(s, wanted)
	if !c.options.ExtendALAP || !isTaken(refusal) {
		return refusal
	}
	requests := []l2vpn.Request{s.Request}
	if s.state == updating {
		requests = append(requests, s.Staged.Request)
	}
	possible, impossible := s.expires(), wanted
	for impossible.Sub(possible) > time.Second {
		middle := possible.Add(impossible.Sub(possible) / 2).Add(time.Second - 1).Truncate(time.Second)
		if !middle.Before(impossible) {
			break
		}
		if c.fits(s.ID, requests, middle) {
			possible = middle
		} else {
			impossible = middle
		}
	}
	if !possible.After(s.expires()) {
		return refusal
	}
	return c.setExpiry(s, possible)
}

func (c *call) fits(id string, requests []l2vpn.Request, end time.Time) bool {
	for _, r := range requests {
		r.Schedule.End = end
		if _, err := c.Desk.ChooseTags(id, r, nil); err != nil {
			return false
		}
	}
	return true
}

// setExpiry changes nothing if it fails.
func (c *call) setExpiry(s *sliver, t time.Time) error {
	if s.state == allocated {
		return c.stageAgain(s, later(t, s.Request.Schedule.End), t)
	}
	if err := c.Desk.Change(c.ctx, s.ID, l2vpn.Patch{End: &t}); err != nil || s.state != updating {
		return err
	}
	if err := c.stageAgain(s, t, t); err != nil {
		return errors.Join(err, c.Desk.Change(c.ctx, s.ID, l2vpn.Patch{End: &s.Request.Schedule.End}))
	}
	return nil
}

func (c *call) restoreExpiry(s *sliver) error {
	if s.state == allocated {
		return c.restoreStage(s)
	}
	return c.setExpiry(s, s.expires())
}

func (c *call) shutdown() (any, error) {
	var name string
	if err := c.read("slice_urn, credentials", &name, &c.credentials); err != nil {
		return nil, err
	}
	slice, err := parseSlice(name)
	if err != nil {
		return nil, err
	}
	slivers, err := c.openSlice(slice, toShutDown)
	if err == nil {
		err = c.checkNamed(selection{named: slivers})
	}
	if err != nil {
		return nil, err
	}
	// In an emergency, what can be stopped is, even if something else cannot.
	var failures []error
	for _, s := range slivers {
		marked := *s.Request.Sliver
		marked.Shutdown = true
		err := c.Desk.Change(c.ctx, s.ID, l2vpn.Patch{Disabled: new(true), Sliver: &marked})
		if err == nil && s.state == updating {
			err = c.Desk.Cancel(c.ctx, s.ID)
		}
		if err != nil {
			failures = append(failures, s.about(err))
		}
	}
	return true, errors.Join(failures...)
}
