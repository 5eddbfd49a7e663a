//go:build linux

package netlab

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// A Switch is an Open vSwitch of its own in a namespace of its own. It uses the
// userspace datapath, which needs no kernel module.
type Switch struct {
	*Namespace
	// Dir is its OVS_RUNDIR, and also holds its database and log.
	Dir string
	// KillDatabase ends ovsdb-server, until StartDatabase.
	KillDatabase func()
}

// Switch starts one that keeps its files in dir.
func (n *Network) Switch(name, dir string) (*Switch, error) {
	ns, err := n.Namespace(name)
	if err != nil {
		return nil, err
	}
	s := &Switch{Namespace: ns, Dir: dir}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	if _, err := run("ovsdb-tool", "create", s.file("conf.db")); err != nil {
		return nil, fmt.Errorf("start Open vSwitch, which needs openvswitch-switch: %w", err)
	}
	if err := s.StartDatabase(); err != nil {
		return nil, err
	}
	if _, err := s.daemon("ovs-vswitchd", "--disable-system", "unix:"+s.file("db.sock")); err != nil {
		return nil, err
	}
	// Counters and cached forwarding decisions are then 100 ms old at most.
	return s, s.Configure("set", "Open_vSwitch", ".", "other_config:max-revalidator=100")
}

// StartDatabase starts ovsdb-server and waits until it answers.
func (s *Switch) StartDatabase() (err error) {
	if s.KillDatabase, err = s.daemon("ovsdb-server", "--remote=punix:"+s.file("db.sock"), s.file("conf.db")); err != nil {
		return err
	}
	return s.Configure("--retry", "--no-wait", "init")
}

func (s *Switch) daemon(name string, args ...string) (kill func(), err error) {
	command := []string{"env", "OVS_RUNDIR=" + s.Dir, "OVS_SYSCONFDIR=" + s.Dir, name, "--unixctl=" + s.file(name+".ctl"), "--verbose=syslog:off"}
	return s.Start(s.file("ovs.log"), append(command, args...)...)
}

func (s *Switch) file(name string) string { return filepath.Join(s.Dir, name) }

// Configure runs ovs-vsctl.
func (s *Switch) Configure(args ...string) error {
	_, err := run("ovs-vsctl", append([]string{"--db=unix:" + s.file("db.sock"), "--timeout=30"}, args...)...)
	return err
}

// AddBridge makes a bridge of existing interfaces, which forwards nothing yet.
// The interfaces are numbered from 1.
func (s *Switch) AddBridge(name string, interfaces ...string) error {
	args := []string{"add-br", name, "--", "set", "Bridge", name, "datapath_type=netdev", "fail_mode=secure"}
	for i, iface := range interfaces {
		args = append(args, "--", "add-port", name, iface, "--", "set", "Interface", iface, fmt.Sprintf("ofport_request=%d", i+1))
	}
	return s.Configure(args...)
}

// OpenFlow runs an ovs-ofctl command on a bridge.
func (s *Switch) OpenFlow(verb, bridge string, args ...string) (string, error) {
	return run("ovs-ofctl", append([]string{"--timeout=30", "--protocols=OpenFlow14", "--no-names", verb, "unix:" + s.file(bridge+".mgmt")}, args...)...)
}

// Flows returns a line for each of a bridge's flows that dump-flows prints,
// given a filter or options.
func (s *Switch) Flows(bridge string, args ...string) ([]string, error) {
	dump, err := s.OpenFlow("dump-flows", bridge, args...)
	var flows []string
	for line := range strings.Lines(dump) {
		if strings.Contains(line, "actions=") {
			flows = append(flows, strings.TrimSpace(line))
		}
	}
	return flows, err
}

// Control runs an ovs-appctl command.
func (s *Switch) Control(args ...string) (string, error) {
	return run("ovs-appctl", append([]string{"--timeout=30", "--target=" + s.file("ovs-vswitchd.ctl")}, args...)...)
}

// Settle waits until forwarding and counters reflect all that went before. The
// switch updates both in rounds, and one may have been under way.
func (s *Switch) Settle() error {
	for range 2 {
		if _, err := s.Control("revalidator/wait"); err != nil {
			return err
		}
	}
	return nil
}
