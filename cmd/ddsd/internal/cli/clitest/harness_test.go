// Package clitest_test runs the client commands of the real binary against real nodes.
package clitest_test

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"ddsd/cmd/ddsd/internal/proctest"
)

func TestMain(m *testing.M) { proctest.Main(m) }

// A user has a directory, and variables that name a node of the test's own.
type user struct {
	t   *testing.T
	dir string
	env []string
}

func newUser(t *testing.T, url string) user {
	return user{t, t.TempDir(), []string{"DDSD_NODE=" + url}}
}

func (u user) command(args ...string) (cmd *exec.Cmd, stdout, stderr *proctest.Output) {
	cmd, stdout, stderr = proctest.Command(u.t, args...), new(proctest.Output), new(proctest.Output)
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = u.dir, append(cmd.Env, u.env...), stdout, stderr
	return cmd, stdout, stderr
}

type result struct {
	t                    *testing.T
	line, stdout, stderr string
	code                 int
}

// run splits the line at spaces, and adds the other arguments as they are.
func (u user) run(line string, more ...string) result {
	cmd, stdout, stderr := u.command(append(strings.Fields(line), more...)...)
	_ = cmd.Run() // The exit code says how it went.
	return result{u.t, line, stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// check looks for phrases in both outputs, whatever the width of their columns.
func (r result) check(code int, phrases ...string) error {
	text := strings.Join(strings.Fields(r.stdout+r.stderr), " ")
	for _, phrase := range append(phrases, "") {
		if r.code != code || !strings.Contains(text, phrase) {
			return fmt.Errorf("ddsd %s: want exit code %d and %q; got %d:\n%s%s", r.line, code, phrase, r.code, r.stdout, r.stderr)
		}
	}
	return nil
}

func (r result) want(code int, phrases ...string) result {
	r.t.Helper()
	if err := r.check(code, phrases...); err != nil {
		r.t.Fatal(err)
	}
	return r
}

func (r result) lacks(phrases ...string) result {
	r.t.Helper()
	for _, phrase := range phrases {
		if strings.Contains(r.stdout+r.stderr, phrase) {
			r.t.Fatalf("ddsd %s: want no %q in:\n%s%s", r.line, phrase, r.stdout, r.stderr)
		}
	}
	return r
}

func (u user) await(line string, phrases ...string) {
	u.t.Helper()
	proctest.Eventually(u.t, func() error { return u.run(line).check(0, phrases...) })
}

func decode[T any](r result) (value T) {
	r.t.Helper()
	if err := json.Unmarshal([]byte(r.stdout), &value); err != nil {
		r.t.Fatalf("ddsd %s: %v:\n%s%s", r.line, err, r.stdout, r.stderr)
	}
	return value
}

func (u user) write(name, text string) string {
	u.t.Helper()
	path := filepath.Join(u.dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		u.t.Fatal(err)
	}
	return path
}

func sample(t *testing.T, name string) (path, text string) {
	path, _ = filepath.Abs("../../demo/domains/" + name + ".json")
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return path, string(data)
}

func domainNode(t *testing.T, name string) *proctest.Node {
	path, _ := sample(t, name)
	return proctest.New(t, name, "--topology", path)
}

// utf16 saves ASCII text as Windows does.
func utf16(text string) string {
	return "\xff\xfe" + strings.Join(strings.Split(strings.ReplaceAll(text, "\n", "\r\n"), ""), "\x00") + "\x00"
}

const (
	eastID = "urn:ogf:network:east.example:2026:topology"
	nml    = `<?xml version="1.0" encoding="UTF-8"?>
<Topology xmlns="http://schemas.ogf.org/nml/2013/05/base#" id="` + eastID + `">
  <name>East</name>
</Topology>
`
	description = `<n:nsa xmlns:n="http://schemas.ogf.org/nsi/2014/02/discovery/nsa"
  id="urn:ogf:network:east.example:2026:nsa" version="2026-01-01T00:00:00Z">
  <name>East</name>
</n:nsa>
`
	envelope = `<d:document xmlns:d="http://schemas.ogf.org/nsi/2014/02/discovery/types"
    id="a b+c/d" version="2020-01-01T00:00:00Z" expires="2099-01-01T00:00:00Z">
  <nsa>urn:ogf:network:east.example:2026:nsa</nsa>
  <type>vnd.example.notice+text</type>
  <content contentType="text/plain">Sunday</content>
</d:document>
`
	l2vpnBody = `{
  "name": "from a file",
  "endpoints": [
    {"port_id": "urn:sdx:port:north.example:oslo:1", "vlan": "700"},
    {"port_id": "hamburg:1", "vlan": "701"}
  ],
  "qos_metrics": {"min_bw": {"value": 2, "strict": true}}
}
`
)
