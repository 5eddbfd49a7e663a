package exchange

import (
	"fmt"
	"slices"

	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/path"
)

// FeatureProvisions is the feature, in an NSA description, by which a node says
// that it provisions a domain. Its text is an Offer in JSON.
const FeatureProvisions = "vnd.ddsd.l2vpn.provisions.v1"

// FeatureOutsider is the feature by which a node says that one of its peers is
// no member to it. Its text is that peer's NSA.
const FeatureOutsider = "vnd.ddsd.l2vpn.outsider.v1"

// An Offer is a node's claim to provision a domain.
type Offer struct {
	Domain string `json:"domain"`
	// Node is the NSA whose description holds the offer.
	Node string `json:"-"`
	Abilities
}

// Abilities says which circuits a domain's driver can build.
type Abilities struct {
	Driver     string      `json:"driver"`
	VLANs      []vlan.Kind `json:"vlans"`
	Multipoint bool        `json:"multipoint,omitempty"`
	// CannotWrap means that all can be joined only to all: the driver cannot
	// add and remove the outer tag in which all crosses an inter-domain link.
	CannotWrap bool `json:"cannot_wrap,omitempty"`
}

// Check returns an error if the driver cannot build the circuit.
func (a Abilities) Check(c path.Circuit) error {
	if len(c.Ends) > 2 && !a.Multipoint {
		return fmt.Errorf("the %s driver of %s cannot join more than two ports", a.Driver, c.Domain)
	}
	for _, end := range c.Ends {
		if !slices.Contains(a.VLANs, end.VLAN.Kind) {
			return fmt.Errorf("the %s driver of %s cannot carry vlan %q", a.Driver, c.Domain, end.VLAN)
		}
		if a.CannotWrap && (end.VLAN == vlan.All) != (c.Ends[0].VLAN == vlan.All) {
			return fmt.Errorf(`the %s driver of %s can carry vlan "all" only between two of its own ports`, a.Driver, c.Domain)
		}
	}
	return nil
}
