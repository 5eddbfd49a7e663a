package exchange

import (
	"maps"
	"slices"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/path"
)

// A Service is the home's document: the request, the status, and everything
// that is wanted of each domain. Whatever a newer version omits is released.
type Service struct {
	ID string `json:"id"`
	// Home is the NSA that wrote the document.
	Home  string `json:"home"`
	Title *Title `json:"title,omitempty"`
	// Epoch is raised when another node adopts the service.
	Epoch int    `json:"epoch,omitempty"`
	Owner string `json:"owner"`
	// Fingerprint identifies the first request, if it came with an idempotency key.
	Fingerprint string `json:"fingerprint,omitempty"`

	// Accepted and Rejected are the answer to the creator. Until one is set,
	// and for good once it is Rejected, users do not see the service.
	Accepted bool           `json:"accepted,omitempty"`
	Rejected *l2vpn.Refusal `json:"rejected,omitempty"`
	// Request is the last one accepted. The revisions follow it.
	Request  l2vpn.Request `json:"request"`
	Created  time.Time     `json:"created"`
	Modified time.Time     `json:"modified,omitzero"`
	Archived time.Time     `json:"archived,omitzero"`
	// Closed means that the service is over and every domain has released it.
	Closed bool `json:"closed,omitempty"`

	Status l2vpn.Status `json:"status"`
	Reason string       `json:"reason,omitempty"`
	// Faulted means that the status comes from a fault in the topology.
	Faulted bool `json:"faulted,omitempty"`

	Committed *Revision `json:"committed,omitempty"`
	Candidate *Revision `json:"candidate,omitempty"`
	Pending   *Pending  `json:"pending,omitempty"`
	Stage     *Stage    `json:"stage,omitempty"`
	Setback   *Setback  `json:"setback,omitempty"`
	Blocked   *Blocked  `json:"blocked,omitempty"`
	Retired   *Retired  `json:"retired,omitempty"`
	// Asked has every domain that was ever asked for anything.
	Asked map[string]Ask `json:"asked,omitempty"`
	// Counter is the last number given to a part or an order. It follows the
	// clock, so that two homes of one service do not give out the same ones.
	Counter int64 `json:"counter"`

	Outcomes []Outcome `json:"outcomes,omitempty"`
	// History has the latest events. Nodes keep the earlier ones themselves.
	History []l2vpn.Event `json:"history,omitempty"`
}

// A Revision is one plan for a service. A candidate starts as a hold, and is
// committed when every domain has granted its part.
type Revision struct {
	// Request is what was planned for; only its resources matter.
	Request l2vpn.Request `json:"request"`
	Plan    path.Plan     `json:"plan"`
	// Parts numbers each domain's share. A share that an earlier revision had
	// keeps its number, so that domain has nothing to do.
	Parts map[string]int64 `json:"parts"`
	// HoldUntil is zero once the revision is committed.
	HoldUntil time.Time `json:"hold_until,omitzero"`
	// Holders are the domains asked for a hold so far.
	Holders []string `json:"holders,omitempty"`
	// Objections are the refusals that earlier candidates met.
	Objections []Objection `json:"objections,omitempty"`
	// Since is when the home began to wait for holds, or for circuits.
	Since time.Time `json:"since"`
	// Live means that every domain has built it.
	Live bool `json:"live,omitempty"`
}

// Holding reports whether there is a revision and it is not yet committed.
func (r *Revision) Holding() bool { return r != nil && !r.HoldUntil.IsZero() }

// Pending is a creation or change whose caller is waiting for the holds.
type Pending struct {
	// Change is the change's id, and empty for the creation.
	Change   string        `json:"change,omitempty"`
	Caller   string        `json:"caller"`
	Request  l2vpn.Request `json:"request"`
	Received time.Time     `json:"received"`
	AnswerBy time.Time     `json:"answer_by"`
	// Deadline is the change's.
	Deadline time.Time `json:"deadline,omitzero"`
	// Stage, which has no revision yet, means that the request is only to be held.
	Stage *Stage `json:"stage,omitempty"`
	// Commits means that the request is the one that was staged.
	Commits bool `json:"commits,omitempty"`
}

// A Setback is a failed build. Every domain goes back to what it had before.
// At RetryAt the failed domains alone try again, and the rest follow once they
// succeed.
type Setback struct {
	Domains []string  `json:"domains"`
	Reason  string    `json:"reason"`
	Tries   int       `json:"tries"`
	RetryAt time.Time `json:"retry_at"`
	Probing bool      `json:"probing,omitempty"`
}

// Blocked keeps the home from asking again at once for what a domain refused.
type Blocked struct {
	Refusal l2vpn.Refusal `json:"refusal"`
	Until   time.Time     `json:"until"`
}

// Retired is the path that an archived service last had, kept for the record.
type Retired struct {
	Plan path.Plan `json:"plan"`
	// Drivers names the driver of each domain.
	Drivers map[string]string `json:"drivers,omitempty"`
}

// An Ask is the address and version of one domain's Order.
type Ask struct {
	Node   string `json:"node"`
	Serial int64  `json:"serial"`
	// Attempt is the Serial at which the part to build last changed.
	Attempt int64 `json:"attempt,omitempty"`
}

// An Outcome is the answer to a Change. It is kept until well after the
// change's deadline, so that a replay is not applied twice.
type Outcome struct {
	Change  string         `json:"change"`
	Refusal *l2vpn.Refusal `json:"refusal,omitempty"`
	Keep    time.Time      `json:"keep"`
}

// Over reports whether the service wants nothing more of any domain.
func (s *Service) Over() bool { return s.Rejected != nil || !s.Archived.IsZero() }

// Deleted reports whether the service was archived before its end time.
func (s *Service) Deleted() bool {
	return !s.Archived.IsZero() && !s.Request.Schedule.Ended(s.Archived)
}

// Yielded is the Epoch of a document whose home has given way to another.
const Yielded = -1

// Outcome returns the answer to a change, or nil if there is none yet.
func (s *Service) Outcome(change string) *Outcome {
	if i := slices.IndexFunc(s.Outcomes, func(o Outcome) bool { return o.Change == change }); i >= 0 {
		return &s.Outcomes[i]
	}
	return nil
}

// Target is the revision that should be built: a committed candidate, if there
// is one. The Committed revision is then kept only to fall back on.
func (s *Service) Target() *Revision {
	if s.Candidate != nil && !s.Candidate.Holding() {
		return s.Candidate
	}
	return s.Committed
}

// Outranks says which of two homes' documents for one service counts. Apart
// from adoption, two arise when one idempotency key is sent to two nodes at
// once; the first to be made then wins.
func (s *Service) Outranks(other *Service) bool {
	switch {
	case s.Epoch != other.Epoch:
		return s.Epoch > other.Epoch
	case !s.Created.Equal(other.Created):
		return s.Created.Before(other.Created)
	}
	return s.Home > other.Home
}

// Clone returns a copy that the home may change. Requests, plans and part
// numbers stay shared, since they are only ever replaced whole.
func (s *Service) Clone() *Service {
	c := *s
	c.Committed, c.Candidate = clone(s.Committed), clone(s.Candidate)
	c.Setback = clone(s.Setback)
	c.Asked = maps.Clone(s.Asked)
	c.Outcomes, c.History = slices.Clone(s.Outcomes), slices.Clone(s.History)
	return &c
}

func clone[T any](p *T) *T {
	if p == nil {
		return nil
	}
	c := *p
	return &c
}
