package service

import (
	"fmt"
	"slices"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/path"
)

// This file keeps a staged request. Its candidate is held everywhere as usual,
// but is then set aside until the user commits or cancels it.

// concernsStage reports whether takeStaged must have the change. Any edit of a
// service that is not committed yet only changes what is held.
func (m *machine) concernsStage(change *exchange.Change) bool {
	return change.Commit || change.Cancel || !change.StageUntil.IsZero() || m.service.Stage.IsCreation() && !change.Delete
}

func (m *machine) takeStaged(change *exchange.Change) {
	stage := m.service.Stage
	switch {
	case stage == nil && (change.Commit || change.Cancel):
		m.conclude(change.ID, change.Deadline, l2vpn.Refuse(l2vpn.Invalid, "L2VPN %s has nothing staged", m.service.ID))
	case change.Cancel:
		m.unstage(change.Caller, "cancelled")
		m.conclude(change.ID, change.Deadline, nil)
	case change.Commit && stage.Delete, change.Delete && stage.IsCreation():
		m.archive(change.Caller, "deleted")
		m.conclude(change.ID, change.Deadline, nil)
	case change.Commit:
		m.commitStage(change)
	default:
		m.restage(change)
	}
}

// restage replaces the stage, once the new one has all its holds.
func (m *machine) restage(change *exchange.Change) {
	s := m.service
	next := &exchange.Stage{Patch: change.Patch, Delete: change.Delete, Until: change.StageUntil}
	if s.Stage.IsCreation() {
		next = &exchange.Stage{Creation: true, Until: change.StageUntil}
		if next.Until.IsZero() {
			next.Until = s.Stage.Until
		}
	}
	if !m.pend(change, change.Patch.Apply(s.Request)) {
		return
	}
	s.Pending.Stage = next
	switch held := s.Stage.Held(); {
	case held != nil && held.Request.SameResources(s.Pending.Request) && len(m.objections(held)) == 0:
		m.setAside(held)
	case !next.Creation && s.Request.SameResources(s.Pending.Request):
		m.setAside(nil)
	default:
		m.vacateCandidate()
		m.pursuePending()
	}
}

// setAside answers the caller of a staged request whose revision, if it needs
// one, is held everywhere. The holds outlast the stage, so that the promise is
// kept even while the home is down.
func (m *machine) setAside(r *exchange.Revision) {
	s := m.service
	pending, stage := s.Pending, *s.Pending.Stage
	if r != nil {
		stage.Revision = new(*r)
		stage.Revision.HoldUntil, stage.Revision.Objections = stage.Until.Add(m.timing.Hold), nil
	}
	s.Stage = &stage
	if stage.Creation {
		m.accept()
		return
	}
	s.Pending = nil
	m.conclude(pending.Change, pending.Deadline, nil)
	m.note(l2vpn.Event{Actor: pending.Caller, Kind: l2vpn.EventStaged, Detail: stagedReason(&stage)})
}

// commitStage makes the staged revision the candidate again. The stage stays
// until that is accepted.
func (m *machine) commitStage(change *exchange.Change) {
	s := m.service
	if !m.pend(change, s.Stage.Patch.Apply(s.Request)) {
		return
	}
	s.Pending.Commits = true
	switch held := s.Stage.Held(); {
	case held != nil && held.Request.SameResources(s.Pending.Request):
		m.vacateCandidate()
		s.Candidate = new(*held)
		m.advance()
	case s.Request.SameResources(s.Pending.Request):
		m.accept()
	default:
		m.vacateCandidate()
		m.pursuePending()
	}
}

// expireStage cancels a stage whose time is up, unless a caller is just now
// committing or replacing it.
func (m *machine) expireStage() {
	if s := m.service; s.Stage != nil && s.Pending == nil && m.clock.Reached(s.Stage.Until) {
		m.unstage(s.Home, "not committed in time")
	}
}

func (m *machine) unstage(actor, why string) {
	s := m.service
	if s.Stage.Creation {
		m.archive(actor, why)
		return
	}
	s.Stage = nil
	m.note(l2vpn.Event{Actor: actor, Kind: l2vpn.EventStaged, Detail: "the staged change was " + why})
}

func stagedReason(stage *exchange.Stage) string {
	what := "a change is held"
	if stage.Creation {
		what = "it is held"
	} else if stage.Delete {
		what = "its deletion is staged"
	}
	return fmt.Sprintf("%s until %s, and waits for its user to commit it", what, l2vpn.FormatTime(stage.Until))
}

// judgeStaged gives the status of a service that is not committed yet.
func (m *machine) judgeStaged() verdict {
	stage := m.service.Stage
	if objections := m.objections(stage.Revision); len(objections) > 0 {
		return verdict{status: l2vpn.Error, reason: fmt.Sprintf("%s no longer holds its share: %s", objections[0].Domain, objections[0].Reason)}
	}
	return verdict{status: l2vpn.Provisioning, reason: stagedReason(stage)}
}

func presentStage(s *exchange.Service) *l2vpn.Staged {
	stage := s.Stage
	if stage == nil {
		return nil
	}
	shown := &l2vpn.Staged{Creation: stage.Creation, Deletion: stage.Delete, Request: stage.Patch.Apply(s.Request), Until: stage.Until}
	held, target := stage.Revision, s.Target()
	switch {
	case held != nil && held.Request.SameResources(shown.Request):
		shown.Request.Endpoints = held.Plan.Endpoints
		shown.Rebuilds = target == nil || !slices.EqualFunc(target.Plan.Circuits, held.Plan.Circuits, path.Circuit.Equal)
	case s.Request.SameResources(shown.Request):
		shown.Request.Endpoints, shown.Rebuilds = shownEndpoints(s), stage.Delete
	default:
		shown.Rebuilds = true // The commit will have to plan again.
	}
	return shown
}
