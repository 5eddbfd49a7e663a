package node

import (
	"context"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/xmlschema"
)

// describe returns the NSA description, less what the controller adds.
func (n *Node) describe() xmlschema.Description {
	settings := n.inForce()
	d := xmlschema.Description{
		Name: settings.Name, SoftwareVersion: "ddsd " + Version, StartTime: n.started,
		Interfaces: []xmlschema.Interface{{Type: xmlschema.InterfaceDDS, Href: n.url + "/dds"}},
	}
	d.Interfaces = append(d.Interfaces, n.geni.interfaces()...)
	if contact := settings.Contact; contact != (config.Contact{}) {
		d.AdminContact = &xmlschema.AdminContact{Name: contact.Name, Email: contact.Email, Phone: contact.Phone}
	}
	if place := settings.Location; place != (config.Location{}) {
		d.Location = &xmlschema.NSALocation{Name: place.Name, Latitude: place.Latitude, Longitude: place.Longitude}
	}
	nsas, _ := n.requester.NSAs()
	for _, nsa := range nsas {
		d.PeersWith = append(d.PeersWith, xmlschema.PeersWith{NSA: nsa})
	}
	return d
}

// describePeers keeps the description's list of peers current.
func (n *Node) describePeers(ctx context.Context) {
	for {
		_, changed := n.requester.NSAs()
		n.controller.Redescribe()
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
	}
}
