//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"ddsd/internal/netlab"
)

// Each domain is a triangle of bridges, and so are the domains. An interface is
// named for its bridge and for what it leads to.
//
//	            host1  host2
//	                edge
//	               /    \
//	previous -- left -- right -- next
var (
	domainNames = []string{"north", "east", "west"}
	bridges     = []struct {
		name  string
		ports []string
	}{
		{"edge", []string{"host1", "host2", "left", "right"}},
		{"left", []string{"edge", "right", "border"}},
		{"right", []string{"edge", "left", "border"}},
	}
	trunks = [][2]string{{"edge", "left"}, {"edge", "right"}, {"left", "right"}}
)

func interfaceName(bridge, port string) string { return bridge + "-" + port }

type lab struct {
	ddsd, dir string
	network   netlab.Network
	// control is where the nodes run, so that their ports are always free.
	control *netlab.Namespace
	client  *http.Client
	domains []*domain
}

type domain struct {
	name, dir, listen string
	previous, next    *domain
	ovs               *netlab.Switch
	hosts             []host
	killNode          func()
}

type host struct {
	*netlab.Namespace
	port, address string
}

func (d *domain) url() string { return "http://" + d.listen }

// build returns once every node knows the whole network. Whether or not it
// fails, close removes what it made.
func (l *lab) build(ctx context.Context) (err error) {
	if l.dir, err = os.MkdirTemp("", "ddsd-lab-"); err != nil {
		return err
	}
	if l.control, err = l.network.Namespace("control"); err != nil {
		return err
	}
	l.client = clientIn(l.control)
	for i, name := range domainNames {
		d := &domain{name: name, dir: filepath.Join(l.dir, name), listen: fmt.Sprintf("127.0.0.1:%d", 8401+i)}
		if d.ovs, err = l.network.Switch(name, filepath.Join(d.dir, "ovs")); err != nil {
			return err
		}
		l.domains = append(l.domains, d)
	}
	for i, d := range l.domains {
		d.next = l.domains[(i+1)%len(l.domains)]
		d.next.previous = d
	}
	for _, step := range []func(*domain) error{l.addHosts, (*domain).addCables, (*domain).addBridges, (*domain).writeFiles, l.startNode} {
		for _, d := range l.domains {
			if err := step(d); err != nil {
				return err
			}
		}
	}
	return l.awaitNodes(ctx)
}

func (l *lab) addHosts(d *domain) error {
	for i, name := range []string{"host1", "host2"} {
		ns, err := l.network.Namespace(d.name + "-" + name)
		if err != nil {
			return err
		}
		h := host{ns, d.portID("edge", name), fmt.Sprintf("192.0.2.%d%d", slices.Index(l.domains, d)+1, i+1)}
		if err := netlab.Cable(d.ovs.Namespace, interfaceName("edge", name), ns, "eth0"); err != nil {
			return err
		}
		if err := ns.IP("link", "set", "eth0", "mtu", "1500"); err != nil {
			return err
		}
		if err := ns.IP("address", "add", h.address+"/24", "dev", "eth0"); err != nil {
			return err
		}
		// The userspace datapath does not finish checksums that a veth leaves undone.
		if _, err := ns.Run("ethtool", "--offload", "eth0", "tx", "off"); err != nil {
			return err
		}
		d.hosts = append(d.hosts, h)
	}
	return nil
}

func (d *domain) addCables() error {
	here := d.ovs.Namespace
	for _, t := range trunks {
		if err := netlab.Cable(here, interfaceName(t[0], t[1]), here, interfaceName(t[1], t[0])); err != nil {
			return err
		}
	}
	return netlab.Cable(here, interfaceName("right", "border"), d.next.ovs.Namespace, interfaceName("left", "border"))
}

func (d *domain) addBridges() error {
	for _, bridge := range bridges {
		var interfaces []string
		for _, port := range bridge.ports {
			interfaces = append(interfaces, interfaceName(bridge.name, port))
		}
		if err := d.ovs.AddBridge(bridge.name, interfaces...); err != nil {
			return err
		}
	}
	return nil
}

func (l *lab) startNode(d *domain) (err error) {
	d.killNode, err = l.control.Start(filepath.Join(d.dir, "ddsd.log"), l.ddsd, "serve", "--config", filepath.Join(d.dir, "ddsd.yaml"))
	return err
}

// logs returns what the nodes have said.
func (l *lab) logs() string {
	var all strings.Builder
	for _, d := range l.domains {
		if log, err := os.ReadFile(filepath.Join(d.dir, "ddsd.log")); err == nil {
			fmt.Fprintf(&all, "--- %s\n%s", d.name, log)
		}
	}
	return all.String()
}

func (l *lab) close() error { return errors.Join(l.network.Close(), os.RemoveAll(l.dir)) }
