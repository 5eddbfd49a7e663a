package geni

import (
	"fmt"
	"slices"
	"time"

	"ddsd/internal/l2vpn"
)

// A step is what a call does to one sliver. Any part may be nil.
//
// A call's slivers may have different homes, so no transaction spans them. All
// that can be refused is therefore done first, and undone if any of it is.
type step struct {
	*sliver
	// link is the client id that it gives the sliver, if it gives one.
	link string
	// refusal is why it cannot be tried.
	refusal error
	// undo takes back a prepare that succeeded.
	prepare, undo func() error
	// finish cannot be taken back, and fails only if the home does not answer.
	finish func() error
}

// carryOut takes the steps, all or none, or with geni_best_effort as many as it
// can. Their slivers are then as the call left them.
func (c *call) carryOut(steps []step) error {
	if c.options.BestEffort {
		for _, s := range steps {
			s.err = s.refusal
			for _, part := range []func() error{s.prepare, s.finish} {
				if s.err == nil && part != nil {
					s.err = part()
				}
			}
		}
	} else if err := c.allOrNothing(steps); err != nil {
		return err
	}
	for _, s := range steps {
		c.reload(s.sliver)
	}
	return nil
}

func (c *call) allOrNothing(steps []step) error {
	for _, s := range steps {
		if s.refusal != nil {
			return s.about(s.refusal)
		}
	}
	for i, s := range steps {
		var err error
		if s.prepare != nil {
			err = s.prepare()
		} else if len(steps) > 1 {
			// An empty change shows whether the home answers.
			err = c.Desk.Change(c.ctx, s.ID, l2vpn.Patch{})
		}
		if err != nil {
			return undo(steps[:i], s.about(err))
		}
	}
	for i, s := range steps {
		if s.finish == nil {
			continue
		}
		if err := s.finish(); err != nil && slices.ContainsFunc(steps[:i], func(s step) bool { return s.finish != nil }) {
			return fmt.Errorf("%w; the call was carried out for earlier slivers: see Status, and repeat it", s.about(err))
		} else if err != nil {
			return undo(steps, s.about(err))
		}
	}
	return nil
}

func undo(steps []step, cause error) error {
	for _, s := range slices.Backward(steps) {
		if s.undo == nil {
			continue
		}
		if err := s.undo(); err != nil {
			cause = fmt.Errorf("%w; and %s could not be put back as it was: %s", cause, s.urn, explain(err))
		}
	}
	return cause
}

// about says which sliver an error is of.
func (s *sliver) about(err error) error {
	return fmt.Errorf("link %.100q: %w", s.Request.Sliver.Link, err)
}

// reload brings a sliver up to date. One that is gone keeps its former expiry.
func (c *call) reload(s *sliver) {
	service, err := c.Desk.Get(c.ctx, s.ID)
	if err != nil {
		s.state = unallocated
		return
	}
	fresh := c.sliverOf(service)
	fresh.err = s.err
	*s = *fresh
}

// stepsFor returns the step that plan gives each live sliver, if it gives one.
func stepsFor(slivers []*sliver, plan func(*sliver) step) (steps []step) {
	for _, s := range slivers {
		if s.state == unallocated {
			continue
		}
		if next := plan(s); next.refusal != nil || next.prepare != nil || next.finish != nil {
			next.sliver = s
			steps = append(steps, next)
		}
	}
	return steps
}

// changing is a step that edits a service.
func (c *call) changing(s *sliver, patch, back l2vpn.Patch) step {
	return step{
		prepare: func() error { return c.Desk.Change(c.ctx, s.ID, patch) },
		undo:    func() error { return c.Desk.Change(c.ctx, s.ID, back) },
	}
}

// restoreStage stages again what the sliver had staged when the call began, if anything.
func (c *call) restoreStage(s *sliver) error {
	if s.Staged == nil {
		return c.Desk.Cancel(c.ctx, s.ID)
	}
	return c.stageAgain(s, s.Staged.Request.Schedule.End, s.Staged.Until)
}

// stageAgain stages what the sliver has staged, with other times.
func (c *call) stageAgain(s *sliver, end, until time.Time) error {
	if s.Staged.Deletion {
		return c.Desk.StageDelete(c.ctx, s.ID, until)
	}
	patch := patchTo(s.Staged.Request)
	if s.Staged.Creation {
		patch.End = &end
	}
	return c.Desk.StageChange(c.ctx, s.ID, patch, until)
}

// patchTo has all that a request RSpec decides.
func patchTo(r l2vpn.Request) l2vpn.Patch {
	return l2vpn.Patch{Name: &r.Name, Endpoints: &r.Endpoints, QoS: &r.QoS, Sliver: r.Sliver}
}
