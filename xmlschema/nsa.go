package xmlschema

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"
)

// Interface types that a Description may list. Unlike document types, they
// start with "application/".
const (
	InterfaceDDS      = "application/vnd.ogf.nsi.dds.v1+xml"
	InterfaceTopology = "application/vnd.ogf.nsi.topology.v2+xml"
)

// A Description is an NSA description document: who an agent is, and what it
// offers. ID and Version are required; a zero value means absent.
type Description struct {
	ID               string
	Version, Expires time.Time
	Name             string
	SoftwareVersion  string
	StartTime        time.Time
	AdminContact     *AdminContact
	Location         *NSALocation
	NetworkIDs       []string
	Interfaces       []Interface
	Features         []Feature
	PeersWith        []PeersWith
}

// An AdminContact is the part of an xCard that says whom to call.
type AdminContact struct {
	Name, Email, Phone string
}

// An NSALocation is where an agent runs.
type NSALocation struct {
	Name                          string
	Longitude, Latitude, Altitude *float64
	UNLOCODE                      string
}

// An Interface is a protocol endpoint of an agent.
type Interface struct {
	Type        string `xml:"type"`
	Href        string `xml:"href"`
	DescribedBy string `xml:"describedBy,omitempty"`
}

// A Feature is a capability or setting of an agent.
type Feature struct {
	Type  string `xml:"type,attr"`
	Value string `xml:",chardata"`
}

// A PeersWith names a peer of an agent. Role is "RA", "PA" or empty.
type PeersWith struct {
	NSA  string `xml:",chardata"`
	Role string `xml:"role,attr,omitempty"`
}

// Hrefs returns the URLs of the interfaces of one type. The type's case and its
// "application/" do not matter, since agents differ in both.
func (d *Description) Hrefs(interfaceType string) []string {
	bare := func(t string) string { return strings.TrimPrefix(strings.ToLower(t), "application/") }
	var hrefs []string
	for _, i := range d.Interfaces {
		if bare(i.Type) == bare(interfaceType) && i.Href != "" {
			hrefs = append(hrefs, i.Href)
		}
	}
	return hrefs
}

func (d *Description) check() error {
	if d.ID == "" || d.Version.IsZero() {
		return errors.New("an id and a version are required")
	}
	err := checkURI("id", d.ID)
	for _, id := range d.NetworkIDs {
		err = cmp.Or(err, checkURI("networkId", id))
	}
	for _, i := range d.Interfaces {
		err = cmp.Or(err, checkURI("href", i.Href), checkURI("describedBy", i.DescribedBy))
	}
	for _, p := range d.PeersWith {
		if p.Role != "" && p.Role != "RA" && p.Role != "PA" {
			return fmt.Errorf("the role of peer %s is %q, not RA or PA", p.NSA, p.Role)
		}
		err = cmp.Or(err, checkURI("peersWith", p.NSA))
	}
	return err
}
