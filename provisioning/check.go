package provisioning

import (
	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/api/sdx"
	"ddsd/provisioning/internal/federation"
	"ddsd/provisioning/internal/topology"
	"ddsd/xmlschema"
)

// This file lets a tool read what a controller reads, without running one.
// Nothing here contacts anybody.

// A CheckedTopology is a usable topology, as its owner's node would publish it.
type CheckedTopology struct {
	// Type and ID are those of its document.
	Type, ID string
	// Payload is in UTF-8, and has no invalid VLAN range.
	Payload []byte
	// Problems spoil only a part of it. They start with their line.
	Problems []string
}

// CheckTopology reads SDX JSON or NML.
func CheckTopology(data []byte) (CheckedTopology, error) {
	d, err := topology.Parse(data, nil)
	if err != nil {
		return CheckedTopology{}, err
	}
	checked := CheckedTopology{Type: federation.TypeSDXTopology, ID: d.ID, Payload: topology.Repair(data, d), Problems: d.Problems}
	if d.Format == topology.NML {
		checked.Type = xmlschema.TypeNML
	}
	return checked, nil
}

// ReadL2VPN reads the body of a POST or a PATCH of the SDX provisioning API.
func ReadL2VPN(body []byte) (l2vpn.Patch, error) { return sdx.ReadPatch(body) }
