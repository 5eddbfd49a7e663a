package node

import (
	"net/http"

	"github.com/gorilla/mux"

	"ddsd/cmd/ddsd/internal/access"
	"ddsd/cmd/ddsd/internal/mgmt"
	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/internal/httplimit"
	"ddsd/peers"
)

// An importer is the poller or the watched directory.
type importer struct {
	area     string
	problems func() []peers.Problem
}

func (n *Node) openManagement() (err error) {
	opts := mgmt.Options{
		Store: n.store, Space: n.space, Provider: n.provider, Requester: n.requester, Controller: n.controller,
		Describe: n.status, Client: n.guard.Supplied, Certificate: n.certificate, Rights: n.guard.Standing, Logger: n.log,
	}
	if n.settings.URL != "" {
		opts.BaseURL = n.url
	}
	n.guard.AddedPeers = n.addedPeers
	n.management, err = mgmt.New(opts)
	n.parts = append(n.parts, n.management.Run)
	return err
}

func (n *Node) mountManagement(router *mux.Router, apis access.APIs) {
	apis[mgmt.Root] = httplimit.Door{Refuse: func(w http.ResponseWriter, _ *http.Request, status int, reason string) {
		mgmt.Refuse(w, status, reason)
	}}
	for _, path := range n.management.Paths() {
		router.Handle(path, n.management)
	}
	// What is none of those gets its 404 in this API's form.
	router.Handle(mgmt.Root, n.management)
	router.PathPrefix(mgmt.Root + "/").Handler(n.management)
}

func (n *Node) addedPeers() (urls []string) {
	for _, peer := range n.requester.Status() {
		if peer.Added {
			urls = append(urls, peer.URL)
		}
	}
	return urls
}

func (n *Node) certificate() []byte {
	if chain := n.guard.Credentials.Current().Chain; chain != nil {
		return chain.Certificate[0]
	}
	return nil
}

// status is what only the node knows of itself.
func (n *Node) status() model.Node {
	status := model.Node{Name: n.inForce().Name, Version: Version, Started: n.started, Ready: true}
	if err := n.ready(); err != nil {
		status.Ready, status.Reason = false, err.Error()
	}
	for _, source := range n.imports {
		for _, p := range source.problems() {
			status.Problems = append(status.Problems, model.Problem{Area: source.area, Subject: p.Source, Message: p.Message, Since: p.Since.UTC()})
		}
	}
	return status
}
