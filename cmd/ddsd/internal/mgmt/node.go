package mgmt

import (
	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/internal/identity"
	"ddsd/peers"
)

func (a *API) getNode(c *call) error {
	node := a.opts.Describe()
	node.NSA, node.Links.Self.Href = a.opts.Space.NSA(), string(c.site)+model.Prefix+"/node"
	if c.caller.Has(identity.Read) {
		a.addPeering(&node, c.caller)
	} else {
		node.Problems = nil // They are about documents.
	}
	a.addTopology(&node)
	node.Counts.ServicesByStatus = map[model.ServiceStatus]int{}
	if c.caller.Has(identity.User) {
		services, err := a.opts.Controller.Services(c.r.Context())
		if err != nil {
			return err
		}
		node.Counts.Services = len(services)
		for _, s := range services {
			node.Counts.ServicesByStatus[model.ServiceStatus(s.Status)]++
		}
	}
	if node.Problems == nil {
		node.Problems = []model.Problem{}
	}
	return c.show(node)
}

func (a *API) addPeering(node *model.Node, caller identity.Caller) {
	for range a.entries(caller) {
		node.Counts.Documents++
	}
	for s := range a.peerStatuses() {
		node.Counts.Peers++
		if s.State != peers.Connecting && s.State != peers.Subscribed && s.State != peers.Pulling {
			node.Problems = append(node.Problems, model.Problem{Area: "peer", Subject: s.URL, Message: string(s.State) + ": " + s.LastError})
		}
	}
}

func (a *API) addTopology(node *model.Node) {
	for _, message := range a.opts.Controller.Problems() {
		node.Problems = append(node.Problems, model.Problem{Area: "topology", Message: message})
	}
	for _, d := range a.opts.Controller.Domains() {
		node.Counts.Domains++
		for _, message := range d.Problems {
			node.Problems = append(node.Problems, model.Problem{Area: "domain", Subject: d.Name, Message: message})
		}
	}
}
