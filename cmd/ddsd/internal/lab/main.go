//go:build linux

// Lab runs three domains of Open vSwitch bridges, each with its own ddsd, in
// network namespaces. "make lab" starts it, and docs/ovs.md describes it.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: ddsd-lab PATH-OF-DDSD")
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	err := run(ctx, os.Args[1], os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "lab:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, ddsd string, out io.Writer) (err error) {
	l := &lab{ddsd: ddsd}
	defer func() { err = errors.Join(err, l.close()) }()
	fmt.Fprintln(out, "Building three domains...")
	if err = l.build(ctx); err == nil {
		err = l.tour(ctx, out)
	}
	if ctx.Err() != nil {
		return nil
	}
	if err != nil {
		return fmt.Errorf("%w\n%s", err, l.logs())
	}
	<-ctx.Done()
	return nil
}

const guide = `
north, east and west.example form a triangle. Each has three bridges, two hosts
and a ddsd. L2VPN {id} is up, and joins host1 of north and east:

{ping}

Try these as root from another terminal.

  ip netns exec {host} ping {peer}
  ip netns exec {control} curl -s {west}/l2vpn/1.0
  ip netns exec {control} curl -s {north}/metrics | grep ddsd_l2vpn
  ovs-ofctl -O OpenFlow14 dump-flows unix:{switch}/edge.mgmt

Cut the link from north to east, and the ping goes on through west:

  ip -netns {switches} link set right-border down

Join host2 of all three domains, then delete the first L2VPN:

  ip netns exec {control} curl -s {east}/l2vpn/1.0 -d '{request}'
  ip netns exec {host2} ping {peer2}
  ip netns exec {control} curl -s -X DELETE {west}/l2vpn/1.0/{id}

Settings, topologies and logs are in {dir}. Ctrl-C removes everything.
`

// tour orders an L2VPN, pings across it, and says what else to try.
func (l *lab) tour(ctx context.Context, out io.Writer) error {
	north, east, west := l.domains[0], l.domains[1], l.domains[2]
	id, err := l.order(ctx, north, north.hosts[0].on("untagged"), east.hosts[0].on("untagged"))
	if err != nil {
		return err
	}
	ping, err := north.hosts[0].Run("ping", "-q", "-c3", "-i0.2", "-w10", east.hosts[0].address)
	if err != nil {
		return err
	}
	_, err = strings.NewReplacer(
		"{id}", id, "{ping}", strings.TrimSpace(ping), "{dir}", l.dir, "{control}", l.control.Name,
		"{north}", north.url(), "{east}", east.url(), "{west}", west.url(),
		"{switch}", north.ovs.Dir, "{switches}", north.ovs.Name,
		"{host}", north.hosts[0].Name, "{peer}", east.hosts[0].address,
		"{host2}", north.hosts[1].Name, "{peer2}", west.hosts[1].address,
		"{request}", request(north.hosts[1].on("untagged"), east.hosts[1].on("untagged"), west.hosts[1].on("untagged")),
	).WriteString(out, guide)
	return err
}
