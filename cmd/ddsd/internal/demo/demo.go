// Package demo runs a small federation in one process: three nodes in a chain,
// each owning a simulated domain, with one L2VPN across all three.
package demo

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"

	"golang.org/x/sync/errgroup"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/node"
)

//go:embed domains/*.json
var samples embed.FS

const firstPort = 8401

// A member is one of the demo's nodes.
type member struct {
	name, url, topology string
	listener            net.Listener
}

// Run prints what it does to out, and returns when ctx is done. Each line from
// in fails a link, or mends it.
func Run(ctx context.Context, in io.Reader, out io.Writer, log *slog.Logger) error {
	dir, err := os.MkdirTemp("", "ddsd-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)

	var chain []member
	for i, name := range []string{"north", "central", "south"} {
		m, err := prepare(dir, name, firstPort+i)
		if err != nil {
			return err
		}
		defer m.listener.Close()
		chain = append(chain, m)
	}

	group, running := errgroup.WithContext(ctx)
	for i, m := range chain {
		group.Go(func() error {
			n, err := node.Open(settings(dir, chain, i), m.listener, log.With("node", m.name))
			if err != nil {
				return err
			}
			return n.Run(running)
		})
	}
	group.Go(func() error {
		id, err := tour(running, out, chain)
		if err != nil {
			return err
		}
		return faults{out, chain, id}.run(running, presses(running, in))
	})
	if err := group.Wait(); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}

// prepare writes a node's topology file and takes its port, or else any free one.
func prepare(dir, name string, port int) (member, error) {
	m := member{name: name, topology: filepath.Join(dir, name+".json")}
	sample, err := samples.ReadFile("domains/" + name + ".json")
	if err != nil {
		return m, err
	}
	if err := os.WriteFile(m.topology, sample, 0o600); err != nil {
		return m, err
	}
	if m.listener, err = net.Listen("tcp", fmt.Sprintf("127.0.0.1:%d", port)); err != nil {
		if m.listener, err = net.Listen("tcp", "127.0.0.1:0"); err != nil {
			return m, err
		}
	}
	m.url = "http://" + m.listener.Addr().String()
	return m, nil
}

// settings peers a node with its neighbours only, so the two ends never talk.
func settings(dir string, chain []member, i int) config.Config {
	m := chain[i]
	c := config.Default()
	c.Listen, c.Data = m.listener.Addr().String(), filepath.Join(dir, m.name+"-data")
	c.NSA, c.Name = fmt.Sprintf("urn:ogf:network:%s.example:2026:nsa", m.name), m.name
	c.Domains = []config.Domain{{Topology: m.topology}}
	for _, neighbour := range []int{i - 1, i + 1} {
		if neighbour >= 0 && neighbour < len(chain) {
			c.Peers = append(c.Peers, config.Peer{URL: chain[neighbour].url})
		}
	}
	return c
}
