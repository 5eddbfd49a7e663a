package geni

import (
	"slices"
	"time"

	"github.com/google/uuid"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/api/geni/credential"
	"ddsd/provisioning/internal/api/geni/rspec"
	"ddsd/provisioning/internal/api/geni/urn"
	"ddsd/provisioning/internal/api/geni/xmlrpc"
)

func (c *call) allocate() (any, error) {
	var name string
	var document xmlrpc.Document
	if err := c.read("slice_urn, credentials, rspec", &name, &c.credentials, &document); err != nil {
		return nil, err
	}
	slice, err := parseSlice(name)
	if err != nil {
		return nil, err
	}
	all, err := c.openSlice(slice, toUse)
	if err != nil {
		return nil, err
	}
	c.options.BestEffort = false
	return c.reserve(selection{all: all}, document)
}

func (c *call) update() (any, error) {
	var urns []string
	var document xmlrpc.Document
	if err := c.read("urns, credentials, rspec", &urns, &c.credentials, &document); err != nil {
		return nil, err
	}
	chosen, err := c.choose(urns)
	if err == nil {
		err = c.firstError(chosen.named)
	}
	if err != nil {
		return nil, err
	}
	return c.reserve(chosen, document)
}

// reserve makes the named slivers, of which Allocate has none, be what the RSpec says.
func (c *call) reserve(chosen selection, document xmlrpc.Document) (any, error) {
	if err := checkNotShutDown(chosen.all); err != nil {
		return nil, err
	}
	circuits, err := c.readRSpec(document)
	if err != nil {
		return nil, err
	}
	if len(circuits) == 0 && len(chosen.named) == 0 {
		return nil, fail(badArgs, "rspec: no stitching path has hops in %s, so it asks nothing of this aggregate", c.Authority)
	}
	window, err := c.newWindow()
	if err != nil {
		return nil, err
	}

	steps := stepsFor(chosen.named, func(s *sliver) step {
		i := slices.IndexFunc(circuits, func(circuit rspec.Circuit) bool {
			id, err := urn.Parse(circuit.SliverID)
			return err == nil && id.Is(s.urn)
		})
		if i < 0 {
			return c.removing(s)
		}
		circuit := circuits[i]
		circuits = slices.Delete(circuits, i, i+1)
		return c.modifying(s, circuit)
	})
	slivers := slices.Clone(chosen.named)
	for _, circuit := range circuits {
		added := c.creating(circuit, window)
		steps, slivers = append(steps, added), append(slivers, added.sliver)
	}
	refuseTakenIDs(steps, chosen)
	if err := c.carryOut(steps); err != nil {
		return nil, err
	}
	return c.withManifest(slivers)
}

// newWindow is the time for which a new sliver is held: all that Provision would
// give it, so that Provision cannot be refused.
func (c *call) newWindow() (window l2vpn.Window, err error) {
	if text := c.options.StartTime; text != "" {
		if window.Start, err = credential.ParseTime(text); err != nil {
			return window, fail(badArgs, "geni_start_time: %v", err)
		}
		if window.Started(c.now) {
			window.Start = time.Time{}
		}
	}
	if window.End, err = c.wishedEnd(c.latest(later(c.now, window.Start), c.Lifetime)); err != nil {
		return window, err
	}
	return window, checkEnd(window.Start, window.End)
}

func checkEnd(start, end time.Time) error {
	if !end.After(start) {
		return fail(outOfRange, "the sliver would expire at %s, and its geni_start_time is %s", l2vpn.FormatTime(end), l2vpn.FormatTime(start))
	}
	return nil
}

func (c *call) heldUntil(end time.Time) time.Time { return earlier(end, c.latest(c.now, c.Allocation)) }

// creating gives its sliver a name that none has, in case it must be reported as failed.
func (c *call) creating(circuit rspec.Circuit, window l2vpn.Window) step {
	o, err := c.orderFor(circuit, window)
	s := &sliver{urn: urn.URN{Authority: c.Authority, Type: urn.Sliver, Name: uuid.NewString()}, state: unallocated}
	s.Request.Sliver = o.Sliver
	hold := func(request l2vpn.Request) (err error) {
		if s.ID, err = c.Desk.StageCreate(c.ctx, request, c.heldUntil(window.End)); err == nil {
			s.urn.Name = s.ID
		}
		return err
	}
	return step{
		sliver: s, refusal: err, link: circuit.ClientID,
		prepare: func() error { return c.place("", o, hold) },
		undo:    func() error { return c.Desk.Delete(c.ctx, s.ID) },
	}
}

// modifying leaves a provisioned sliver its expiry, and gives an allocated one a new one.
func (c *call) modifying(s *sliver, circuit rspec.Circuit) step {
	window, until := s.Request.Schedule, c.updateDeadline(s)
	if s.state == allocated {
		window.End, _ = c.wishedEnd(window.End) // newWindow has checked the option.
		if err := checkEnd(window.Start, window.End); err != nil {
			return step{refusal: err, link: circuit.ClientID}
		}
		until = c.heldUntil(window.End)
	}
	o, err := c.orderFor(circuit, window)
	hold := func(request l2vpn.Request) error {
		patch := patchTo(request)
		if s.state == allocated {
			patch.End = &window.End
		}
		return c.Desk.StageChange(c.ctx, s.ID, patch, until)
	}
	return step{
		refusal: err, link: circuit.ClientID,
		prepare: func() error { return c.place(s.ID, o, hold) },
		undo:    func() error { return c.restoreStage(s) },
	}
}

// updateDeadline lets an update wait for as long as its sliver lasts.
func (c *call) updateDeadline(s *sliver) time.Time {
	if end := s.Request.Schedule.End; !end.IsZero() {
		return end
	}
	return c.grant.Expires
}

func (c *call) removing(s *sliver) step {
	if s.state == allocated {
		return c.deleting(s)
	}
	return step{
		prepare: func() error { return c.Desk.StageDelete(c.ctx, s.ID, c.updateDeadline(s)) },
		undo:    func() error { return c.restoreStage(s) },
	}
}

// refuseTakenIDs keeps client ids unique in the slice's manifest. It also makes
// an Allocate that is repeated harmless.
func refuseTakenIDs(steps []step, chosen selection) {
	for _, other := range chosen.all {
		if other.next() == unallocated || slices.ContainsFunc(chosen.named, func(s *sliver) bool { return s.ID == other.ID }) {
			continue
		}
		taken := other.Request.Sliver.Link
		if other.state == updating {
			taken = other.Staged.Request.Sliver.Link
		}
		for i := range steps {
			if steps[i].link == taken {
				steps[i].refusal = fail(alreadyExists, "that client_id is already %s; to change it, name it in Update", other.urn)
			}
		}
	}
}
