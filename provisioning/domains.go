package provisioning

import (
	"fmt"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/domain"
	"ddsd/provisioning/internal/driver/ovs"
	"ddsd/provisioning/internal/driver/sdx"
	"ddsd/provisioning/internal/driver/sim"
	"ddsd/provisioning/internal/ledger"
)

// A Domain is a network that this node owns.
type Domain struct {
	// Topology is the path of an SDX JSON or NML file, which is watched.
	Topology string
	// Driver builds the circuits. The default is "sim", which configures nothing.
	Driver string
	// OXP takes the place of Topology, and makes the driver "sdx".
	OXP *OXP
	// OVS tunes the driver "ovs".
	OVS *OVS
	// Homes, unless it is empty, lists the other nodes that may book the domain.
	// The first that fits a home applies.
	Homes []Allowance
}

// An Allowance is what a home may book in a domain. Zero is no limit.
type Allowance struct {
	// NSA may have * for any text. Each home that fits has the whole allowance.
	NSA string
	// Services counts those that are held, scheduled or built.
	Services int
	// Bandwidth is the sum at any moment, in Gbit/s.
	Bandwidth float64
}

func openDomains(opts Options) ([]domain.Config, error) {
	configs := make([]domain.Config, len(opts.Domains))
	for i, d := range opts.Domains {
		var err error
		if configs[i], err = d.open(opts); err != nil {
			return nil, fmt.Errorf("domains[%d]: %w", i, err)
		}
		for _, allowance := range d.Homes {
			configs[i].Homes = append(configs[i].Homes, ledger.Allowance(allowance))
		}
	}
	return configs, nil
}

func (d Domain) open(opts Options) (domain.Config, error) {
	if d.OVS != nil && d.Driver != ovs.Name {
		return domain.Config{}, fmt.Errorf("its ovs settings need the driver %q", ovs.Name)
	}
	if d.OXP != nil || d.Driver == sdx.Name {
		return d.openOXP()
	}
	switch d.Driver {
	case "", l2vpn.Simulated:
		return domain.Config{Source: domain.File(d.Topology), Driver: &sim.Driver{}}, nil
	case ovs.Name:
		return d.openOVS(opts)
	}
	return domain.Config{}, fmt.Errorf("there is no driver %q", d.Driver)
}
