// Package chaos judges what a federation did under faults. Its tests run five
// real nodes, record a History, and hand it to the checks here, which have one
// error for each promise in docs/reliability.md.
package chaos

import (
	"errors"
	"time"

	"ddsd/provisioning/internal/exchange"
	"ddsd/xmlschema"
)

// The ways to break a promise.
var (
	ErrNotDurable    = errors.New("not durable")
	ErrNotConvergent = errors.New("not convergent")
	ErrTouched       = errors.New("not untouched")
	ErrNotExclusive  = errors.New("not exclusive")
	ErrNotFailStatic = errors.New("not fail-static")
	ErrLeak          = errors.New("a leak")
)

// ErrStuck breaks no promise: with every fault mended, a service neither comes
// up nor says why it cannot.
var ErrStuck = errors.New("stuck")

const (
	// MaxSkew is the most that a node's clock is set ahead or back.
	MaxSkew = 3 * time.Second
	// LinkCapacity is that of every link, in Gbit/s.
	LinkCapacity = 100
)

// A History is all that users, observers and equipment saw. Nodes are named by
// their NSAs, and times are by the true clock.
type History struct {
	Writes []Write
	Calls  []Call
	// Reads of one node are in order and do not overlap. So are Sights of one domain.
	Reads  []Read
	Sights []Sight
}

// A Span is when something was under way.
type Span struct{ Began, Ended time.Time }

// A Write is a POST, PUT or DELETE of a document. A key has one writer at a time.
type Write struct {
	Span
	Node string
	Key  xmlschema.Key
	// Copy is what was sent, or the answer to a DELETE.
	Copy  Copy
	Acked bool
}

// A Kind is what a Call asks for.
type Kind string

// The kinds of call.
const (
	Create   Kind = "create"
	Describe Kind = "describe" // a change that needs no circuit to be touched
	Alter    Kind = "alter"
	Delete   Kind = "delete"
)

// A Call is a user's request about a service.
type Call struct {
	Span
	Node string
	Kind Kind
	// Service is empty for a creation that was not acknowledged.
	Service string
	// Token is unique. It is a creation's name, or a change's description.
	Token string
	// Status is zero if there was no answer.
	Status int
}

func (c Call) acked() bool   { return c.Status/100 == 2 }
func (c Call) refused() bool { return c.Status/100 == 4 }

// A Read is one node's list of documents, tombstones included.
type Read struct {
	Span
	Node   string
	Copies map[xmlschema.Key]Copy
	// Calm means that the federation had settled, with no call under way.
	Calm bool
}

// A Copy is one version of a document.
type Copy struct {
	Version, Expires time.Time
	// Digest covers all but href. It is empty if there is no content.
	Digest string
	// Hidden means that the node lists it only as a tombstone. Only a State says so.
	Hidden  bool              `json:",omitempty"`
	Service *exchange.Service `json:",omitempty"`
	Segment *exchange.Segment `json:",omitempty"`
	Change  *exchange.Change  `json:",omitempty"`
}

// A Sight is what stood in a domain's equipment, after each call that it took.
type Sight struct {
	Span
	Domain   string
	Circuits []Circuit
}

// A Circuit is one that stands.
type Circuit struct {
	ID, Service string
	// Ends are each a port and a VLAN.
	Ends [2]string
}

// A State is every node and every domain at about one moment.
type State struct {
	Reads  []Read
	Sights []Sight
}

// Services returns the document that counts for each service.
func (r Read) Services() map[string]*exchange.Service {
	services := map[string]*exchange.Service{}
	for _, c := range r.Copies {
		if s := c.Service; s != nil && (services[s.ID] == nil || s.Outranks(services[s.ID])) {
			services[s.ID] = s
		}
	}
	return services
}

// Check judges the promises that must hold at every moment.
func (h *History) Check() error {
	return errors.Join(h.durable(), h.neverBack(), h.untouched(), h.exclusiveGrants(), h.exclusiveCircuits(), h.failStatic())
}

// CheckSettled judges the promises that must hold once the faults are over.
// They may take a while to.
func (h *History) CheckSettled(s State) error {
	if err := h.converged(s); err != nil {
		return err
	}
	return errors.Join(h.noLeaks(s), unstuck(s.Reads[0]))
}
