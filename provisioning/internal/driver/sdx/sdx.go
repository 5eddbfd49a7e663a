// Package sdx drives an exchange point's orchestrator, Kytos or OESS, through
// its SDX API. The orchestrator is also the source of the domain's topology.
//
// The API has no idempotency key and no owner field, so a circuit's name says
// whose it is and what it should join. Nothing else is remembered.
package sdx

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"time"

	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/exchange"
)

// Name is the driver's name.
const Name = "sdx"

// A Flavor is a make of orchestrator.
type Flavor string

// The flavors.
const (
	Kytos Flavor = "kytos"
	OESS  Flavor = "oess"
)

// Ranges says how a range of VLANs is ordered.
type Ranges string

// The ways to order a range.
const (
	OneCircuit Ranges = "one"
	PerVLAN    Ranges = "per-vlan"
)

// Options says where an orchestrator is and how to talk to it. Only URL is needed.
type Options struct {
	// URL is the API's base. It may hold a user name and password.
	URL string
	// Flavor is Kytos by default.
	Flavor             Flavor
	Username, Password string
	Token              string
	// Ranges is OneCircuit by default, and always PerVLAN for OESS.
	Ranges Ranges
	// Timeout bounds each request.
	Timeout   time.Duration
	PullEvery time.Duration
	Transport http.RoundTripper
}

const (
	// Both orchestrators give the layer below them 30 s, and then say why it failed.
	defaultTimeout   = 40 * time.Second
	defaultPullEvery = 10 * time.Second
)

// A Driver is both the driver.Driver and the driver.Source of one orchestrator.
type Driver struct {
	flavor    Flavor
	ranges    Ranges
	pullEvery time.Duration
	api       *client
	feed      *feed
}

// New checks the options. It does not call the orchestrator.
func New(opts Options) (*Driver, error) {
	d := &Driver{flavor: cmp.Or(opts.Flavor, Kytos), pullEvery: cmp.Or(opts.PullEvery, defaultPullEvery), feed: newFeed()}
	switch d.flavor {
	case Kytos:
		d.ranges = cmp.Or(opts.Ranges, OneCircuit)
	case OESS:
		d.ranges = cmp.Or(opts.Ranges, PerVLAN)
	default:
		return nil, fmt.Errorf("flavor must be %s or %s, not %q", Kytos, OESS, d.flavor)
	}
	switch {
	case d.ranges != OneCircuit && d.ranges != PerVLAN:
		return nil, fmt.Errorf("ranges must be %s or %s, not %q", OneCircuit, PerVLAN, d.ranges)
	case d.ranges == OneCircuit && d.flavor == OESS:
		return nil, fmt.Errorf("ranges must be %s for %s, whose circuits carry a single VLAN", PerVLAN, OESS)
	case opts.Timeout < 0 || opts.PullEvery < 0:
		return nil, errors.New("timeout and pull_every cannot be negative")
	}
	var err error
	if d.api, err = newClient(opts); err != nil {
		return nil, err
	}
	return d, nil
}

// Abilities says that circuits have two ends. Kytos takes all at one end and a
// tag at the other, but then adds the outer tag and never removes it.
func (d *Driver) Abilities() exchange.Abilities {
	abilities := exchange.Abilities{Driver: Name, VLANs: []vlan.Kind{vlan.KindTag, vlan.KindRange}}
	if d.flavor == Kytos {
		abilities.VLANs = append(abilities.VLANs, vlan.KindUntagged, vlan.KindAll)
		abilities.CannotWrap = true
	}
	return abilities
}
