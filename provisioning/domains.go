package provisioning

import (
	"fmt"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/domain"
	"ddsd/provisioning/internal/driver/ovs"
	"ddsd/provisioning/internal/driver/sdx"
	"ddsd/provisioning/internal/driver/sim"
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
}

func openDomains(opts Options) ([]domain.Config, error) {
	configs := make([]domain.Config, len(opts.Domains))
	for i, d := range opts.Domains {
		var err error
		if configs[i], err = d.open(opts); err != nil {
			return nil, fmt.Errorf("domains[%d]: %w", i, err)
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
