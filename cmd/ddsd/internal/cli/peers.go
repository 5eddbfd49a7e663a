package cli

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ddsd/cmd/ddsd/internal/client"
	"ddsd/cmd/ddsd/internal/mgmt/model"
)

var peerNoun = noun[model.Peer]{"peer", "peers", func(p model.Peer) string { return p.URL }}

func peersCommand() *cobra.Command {
	r := new(remote)
	list := &cobra.Command{
		Use: "list", Aliases: []string{"ls"},
		Short: "List the peers, with their state and lag",
		Long: `List the peers. HEARD is the time since a peer's news last came. UNSENT counts the
documents that it has yet to be sent, and is a dash if it does not subscribe to us.`,
		Example: `  ddsd peers list -o json`,
		Args:    cobra.NoArgs, ValidArgsFunction: cobra.NoFileCompletions,
		RunE: r.run(r.listPeers),
	}
	return r.attach(&cobra.Command{
		Use:   "peers",
		Short: "List, add, remove and resync a node's peers",
		Long:  "With no command, list the peers. A PEER is a URL, its host and port, or an NSA.",
		Example: `  ddsd peers
  ddsd peers add https://south.example.org:8401`,
		Args: cobra.NoArgs,
		RunE: list.RunE,
	}, list, r.peerAddCommand(), r.peerRemoveCommand(), r.peerResyncCommand())
}

func (r *remote) peerAddCommand() *cobra.Command {
	var request model.PeerRequest
	cmd := &cobra.Command{
		Use:   "add URL",
		Short: "Follow a peer, also after a restart",
		Long: `Bring a peer's documents to this node, also after a restart. Each side names the
other. On a node with access rules, the peer needs a rule too.`,
		Example: `  ddsd peers add https://south.example.org:8401
  ddsd peers add https://dds.example.net/dds --pull-only`,
		Args: argsUpTo(1), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: r.run(func(ctx context.Context, args []string) error {
			var peer model.Peer
			request.URL = args[0]
			if err := r.node.Send(ctx, http.MethodPost, client.Management("peers"), request, &peer); err != nil {
				return err
			}
			return r.print(peer, func(t *table) { t.line("added %s", peer.URL) })
		}),
	}
	cmd.Flags().BoolVar(&request.PullOnly, "pull-only", false, "poll it, since it cannot reach this node")
	cmd.Flags().StringVar(&request.DN, "dn", "", "the `DN` that its notifications come from, if not the one that it serves")
	return cmd
}

func (r *remote) peerRemoveCommand() *cobra.Command {
	return &cobra.Command{
		Use: "remove PEER", Aliases: []string{"rm", "delete"},
		Short:   "Stop following a peer that was added with 'peers add'",
		Example: `  ddsd peers remove south.example.org:8401`,
		Args:    argsUpTo(1), ValidArgsFunction: firstThen(r.complete(r.suggestPeers), cobra.NoFileCompletions),
		RunE: r.run(r.onPeer("removed", http.MethodDelete, "")),
	}
}

func (r *remote) peerResyncCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "resync PEER",
		Short:   "Have the node compare its documents with a peer's now",
		Example: `  ddsd peers resync urn:ogf:network:south.example.org:2026:nsa`,
		Args:    argsUpTo(1), ValidArgsFunction: firstThen(r.complete(r.suggestPeers), cobra.NoFileCompletions),
		RunE: r.run(r.onPeer("resyncing", http.MethodPost, "/resync")),
	}
}

func (r *remote) peers(ctx context.Context) ([]model.Peer, error) {
	return client.List[model.Peer](ctx, r.node, client.Management("peers"))
}

func (r *remote) suggestPeers(ctx context.Context) ([]suggestion, error) {
	peers, err := r.peers(ctx)
	return mapped(peers, func(p model.Peer) suggestion { return suggestion{p.URL, p.NSA} }), err
}

func (r *remote) onPeer(outcome, method, task string) func(context.Context, []string) error {
	return func(ctx context.Context, args []string) error {
		peers, err := r.peers(ctx)
		if err != nil {
			return err
		}
		peer, err := peerNoun.only(args[0], where(peers, func(p model.Peer) bool { return namesPeer(args[0], p) }))
		if err != nil {
			return err
		}
		if err := r.node.Send(ctx, method, client.Management("peers", peer.ID)+task, nil, nil); err != nil {
			return err
		}
		return r.print(peer, func(t *table) { t.line("%s %s", outcome, peer.URL) })
	}
}

func namesPeer(word string, p model.Peer) bool {
	if word = strings.TrimRight(word, "/"); word == "" {
		return false
	}
	if u, err := url.Parse(p.URL); err == nil && (strings.EqualFold(word, u.Host) || strings.EqualFold(word, u.Hostname())) {
		return true
	}
	return word == strings.TrimRight(p.URL, "/") || word == p.NSA || word == p.ID
}

func (r *remote) listPeers(ctx context.Context, _ []string) error {
	peers, err := r.peers(ctx)
	if err != nil {
		return err
	}
	return r.print(peers, func(t *table) {
		t.row("URL", "NSA", "STATE", "HEARD", "UNSENT", "ORIGIN", "LAST ERROR")
		for _, p := range peers {
			var heard, unsent, problem string
			if p.Lag.InboundSeconds != nil {
				heard = span(time.Duration(*p.Lag.InboundSeconds*float64(time.Second))) + " ago"
			}
			if p.Lag.OutboundDocuments != nil {
				unsent = fmt.Sprint(*p.Lag.OutboundDocuments)
			}
			if p.LastError != nil {
				problem = span(time.Since(p.LastError.Time)) + " ago: " + p.LastError.Message
			}
			t.row(p.URL, p.NSA, string(p.State), heard, unsent, string(p.Origin), problem)
		}
	})
}
