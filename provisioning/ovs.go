package provisioning

import (
	"cmp"

	"ddsd/provisioning/internal/domain"
	"ddsd/provisioning/internal/driver/ovs"
)

// OVS says where a domain's Open vSwitch is. By default each node of the topology
// is the bridge of its name, and each port the interface of its name.
type OVS struct {
	// RunDir holds the switch's sockets; /var/run/openvswitch by default.
	RunDir string
	// Bridges and Interfaces give other names, by node id and by port id.
	Bridges, Interfaces map[string]string
}

func (d Domain) openOVS(opts Options) (domain.Config, error) {
	o := cmp.Or(d.OVS, &OVS{})
	switches, err := ovs.New(domain.File(d.Topology), ovs.Options{RunDir: o.RunDir, Bridges: o.Bridges, Interfaces: o.Interfaces, Logger: opts.Logger})
	if err != nil {
		return domain.Config{}, err
	}
	return domain.Config{Source: switches, Driver: switches}, opts.Metrics.Register(switches)
}
