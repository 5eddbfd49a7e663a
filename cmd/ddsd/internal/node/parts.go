package node

import (
	"context"
	"fmt"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/dn"
	"ddsd/dds"
	"ddsd/peers"
	"ddsd/provisioning"
)

// This file turns settings into each package's options. An error starts with
// the key of its setting, by which ddsd check finds the line.

func (n *Node) openParts() error {
	for _, open := range []func() error{n.openSpace, n.openRequester, n.openController, n.openProvider, n.openImports, n.openManagement} {
		if err := open(); err != nil {
			return err
		}
	}
	return nil
}

func (n *Node) openSpace() error {
	nsa, err := settleNSA(n.store, n.settings)
	if err != nil {
		return err
	}
	signing, err := n.signingOf(nsa)
	if err != nil {
		return err
	}
	n.space, err = dds.OpenSpace(n.store, dds.SpaceOptions{NSA: nsa, Signing: signing, Logger: n.log})
	n.parts = append(n.parts, n.space.Run, n.afterRecovery(n.space.KeepSigned))
	return err
}

func (n *Node) openRequester() (err error) {
	tuning := n.settings.DDS
	opts := peers.Options{
		Callback: n.url + "/notifications", Client: n.guard.Peers, NameOf: dn.Of, SkipRecovery: n.settings.SkipRecovery,
		MembersOnly: provisioning.MembersOnly, IsMember: n.isMember,
		AuditInterval: tuning.AuditEvery, RepairInterval: tuning.RepairEvery, PullInterval: tuning.PullEvery, Logger: n.log,
	}
	for _, peer := range n.settings.Peers {
		opts.Peers = append(opts.Peers, peerOf(peer))
	}
	n.requester, err = peers.New(n.space, n.store, opts)
	n.parts = append(n.parts, n.requester.Run)
	return err
}

func (n *Node) openProvider() (err error) {
	tuning := n.settings.DDS
	opts := dds.ProviderOptions{
		Client: n.guard.Supplied, CheckCallback: n.guard.CheckURL, Rights: n.guard.Rights, Notify: n.requester.Notify,
		MembersOnly: provisioning.MembersOnly, Managed: n.controller.Manages,
		KeepAlive: tuning.KeepAlive, RetryFor: tuning.RetryFor,
		BatchDocuments: tuning.BatchDocuments, BatchBytes: int(tuning.BatchSize), Logger: n.log,
	}
	if n.settings.URL != "" {
		opts.BaseURL = n.url
	}
	n.provider, err = dds.NewProvider(n.space, opts)
	n.parts = append(n.parts, n.provider.Run)
	return err
}

// openImports adds the polling of plain URLs and the watched directory.
func (n *Node) openImports() error {
	if len(n.settings.Poll) > 0 {
		opts := peers.PollerOptions{
			Client: n.guard.Configured, InterfaceClient: n.guard.Supplied, Interval: n.settings.DDS.PollEvery, Logger: n.log,
		}
		for _, agent := range n.settings.Poll {
			opts.Agents = append(opts.Agents, peers.Agent(agent))
		}
		poller, err := peers.NewPoller(n.space, opts)
		if err != nil {
			return fmt.Errorf("poll: %w", err)
		}
		n.parts = append(n.parts, n.afterRecovery(poller.Run))
		n.imports = append(n.imports, importer{"poll", poller.Problems})
	}
	if n.settings.Documents != "" {
		directory, err := peers.NewDirectory(n.space, peers.DirectoryOptions{Path: n.settings.Documents, Managed: n.controller.Manages, Logger: n.log})
		if err != nil {
			return fmt.Errorf("documents: %w", err)
		}
		n.parts = append(n.parts, n.afterRecovery(directory.Run))
		n.imports = append(n.imports, importer{"directory", directory.Problems})
	}
	return nil
}

// afterRecovery holds a part back while the node must publish nothing.
func (n *Node) afterRecovery(run func(context.Context)) func(context.Context) {
	return func(ctx context.Context) {
		select {
		case <-n.requester.Recovered():
			run(ctx)
		case <-ctx.Done():
		}
	}
}

// peerOf spells the peer's DN as callers' names are spelt.
func peerOf(settings config.Peer) peers.Peer {
	name, _ := dn.Parse(settings.DN) // It is valid or empty.
	return peers.Peer{URL: settings.URL, PullOnly: settings.PullOnly, Identity: name}
}
