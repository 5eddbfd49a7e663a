package ovs

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// toolTimeout bounds a call to a switch that has stopped answering.
const toolTimeout = 20 * time.Second

// tools reaches one Open vSwitch through the sockets in its run directory.
type tools struct{ runDir string }

func findTools() error {
	for _, tool := range []string{"ovs-vsctl", "ovs-ofctl"} {
		if _, err := exec.LookPath(tool); err != nil {
			return fmt.Errorf("the ovs driver needs Open vSwitch's tools (Debian: openvswitch-switch): %w", err)
		}
	}
	return nil
}

func (t tools) database() string { return filepath.Join(t.runDir, "db.sock") }

func (t tools) switches(ctx context.Context) (switches, error) {
	out, err := run(ctx, "", "ovs-vsctl", append([]string{"--db=unix:" + t.database(), "--format=json"}, listTables...)...)
	if err != nil {
		return switches{}, err
	}
	return parseSwitches(out)
}

// flows returns a bridge's flows whose cookie has the masked bits.
func (t tools) flows(ctx context.Context, bridge string, cookie, mask uint64) ([]flow, error) {
	out, err := t.ofctl(ctx, "", "dump-flows", bridge, fmt.Sprintf("table=0,cookie=%#x/%#x", cookie&mask, mask))
	if err != nil {
		return nil, err
	}
	return parseFlows(bridge, out)
}

// change runs the commands as one OpenFlow bundle: all of them or none.
func (t tools) change(ctx context.Context, bridge string, commands []string) error {
	_, err := t.ofctl(ctx, strings.Join(commands, "\n")+"\n", "add-flows", bridge, "-")
	return err
}

func (t tools) ofctl(ctx context.Context, input, verb, bridge, argument string) (string, error) {
	socket := "unix:" + filepath.Join(t.runDir, bridge+".mgmt")
	return run(ctx, input, "ovs-ofctl", "--protocols=OpenFlow14", "--no-names", "--stats", "--bundle", verb, socket, argument)
}

func run(ctx context.Context, input, tool string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, toolTimeout, errors.New("the switch does not answer"))
	defer cancel()
	var complaint bytes.Buffer
	cmd := exec.CommandContext(ctx, tool, append([]string{"--verbose=off"}, args...)...)
	cmd.Stdin, cmd.Stderr = strings.NewReader(input), &complaint
	out, err := cmd.Output()
	switch {
	case err == nil:
		return string(out), nil
	case ctx.Err() != nil:
		return "", fmt.Errorf("%s: %w", tool, context.Cause(ctx))
	}
	words, _, _ := strings.Cut(strings.TrimPrefix(complaint.String(), tool+": "), "\n")
	return "", fmt.Errorf("%s: %s", tool, cmp.Or(words, err.Error()))
}

// monitorRequest asks to be told of changes (RFC 7047, section 4.1.5).
const monitorRequest = `{"id":0,"method":"monitor","params":["Open_vSwitch",null,{
	"Bridge":{"columns":["ports","protocols","datapath_id"]},
	"Interface":{"columns":["ofport","admin_state","link_state"]}}]}`

// monitor calls changed whenever the database sends anything, until the
// connection ends. Unlike a child process, a socket cannot outlive a killed node.
func (t tools) monitor(ctx context.Context, changed func()) {
	conn, err := new(net.Dialer).DialContext(ctx, "unix", t.database())
	if err != nil {
		return
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()
	_, err = conn.Write([]byte(monitorRequest))
	for buffer := make([]byte, 1<<16); err == nil; changed() {
		_, err = conn.Read(buffer)
	}
}
