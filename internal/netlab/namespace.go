//go:build linux

// Package netlab builds networks for trials and tests: namespaces, cables,
// private instances of Open vSwitch, and taps that send and capture frames.
// It needs root, and changes nothing outside the namespaces that it makes.
package netlab

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"
)

// A Network owns everything made through it. The zero value is ready to use,
// by one goroutine.
type Network struct {
	undo []func() error
}

// Close ends the processes and removes the namespaces, and with them the cables.
func (n *Network) Close() error {
	var errs []error
	for _, undo := range slices.Backward(n.undo) {
		errs = append(errs, undo())
	}
	n.undo = nil
	return errors.Join(errs...)
}

// A Namespace is a network namespace.
type Namespace struct {
	// Name is what "ip netns exec" takes.
	Name    string
	network *Network
}

// Namespace makes one, with the process's id in its name.
func (n *Network) Namespace(name string) (*Namespace, error) {
	ns := &Namespace{fmt.Sprintf("lab%d-%s", os.Getpid(), name), n}
	if _, err := run("ip", "netns", "add", ns.Name); err != nil {
		return nil, fmt.Errorf("make a network namespace, which needs root and iproute2: %w", err)
	}
	n.undo = append(n.undo, func() error {
		_, err := run("ip", "netns", "delete", ns.Name)
		return err
	})
	// Without IPv6 an interface sends nothing unasked.
	err := ns.Do(func() error { return os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0) })
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	return ns, ns.IP("link", "set", "lo", "up")
}

// Run runs a command in the namespace and returns its output.
func (ns *Namespace) Run(command ...string) (string, error) {
	return run("ip", append([]string{"netns", "exec", ns.Name}, command...)...)
}

// IP runs the ip command on the namespace.
func (ns *Namespace) IP(args ...string) error {
	_, err := run("ip", append([]string{"-netns", ns.Name}, args...)...)
	return err
}

// Cable joins two new interfaces. It has room for full frames with extra tags.
func Cable(a *Namespace, aName string, b *Namespace, bName string) error {
	const mtu = "1600"
	if err := a.IP("link", "add", "name", aName, "mtu", mtu, "up", "type", "veth", "peer", "name", bName, "mtu", mtu, "netns", b.Name); err != nil {
		return err
	}
	return b.IP("link", "set", "dev", bName, "up")
}

// Do calls f inside the namespace. Sockets that f opens stay there.
func (ns *Namespace) Do(f func() error) error {
	runtime.LockOSThread()
	home, err := os.Open("/proc/thread-self/ns/net")
	if err != nil {
		runtime.UnlockOSThread()
		return err
	}
	defer home.Close()
	target, err := os.Open("/run/netns/" + ns.Name)
	if err == nil {
		defer target.Close()
		err = unix.Setns(int(target.Fd()), unix.CLONE_NEWNET)
	}
	if err == nil {
		err = f()
		if stuck := unix.Setns(int(home.Fd()), unix.CLONE_NEWNET); stuck != nil {
			return stuck // The thread stays locked, so nothing else runs on it.
		}
	}
	runtime.UnlockOSThread()
	return err
}

// Start runs a daemon in the namespace, appending its output to a file, until
// kill is called or the network is closed.
func (ns *Namespace) Start(logFile string, command ...string) (kill func(), err error) {
	log, err := os.OpenFile(logFile, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd := exec.Command("ip", append([]string{"netns", "exec", ns.Name}, command...)...)
	cmd.Stdout, cmd.Stderr = log, log
	// It is spared the terminal's Ctrl-C, and does not outlive this process.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	kill = sync.OnceFunc(func() {
		_ = cmd.Process.Kill() // It may have ended already.
		_ = cmd.Wait()
	})
	ns.network.undo = append(ns.network.undo, func() error { kill(); return nil })
	return kill, nil
}

func run(tool string, args ...string) (string, error) {
	out, err := exec.Command(tool, args...).CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w: %s", tool, strings.Join(args, " "), err, strings.TrimSpace(string(out)))
	}
	return string(out), nil
}
