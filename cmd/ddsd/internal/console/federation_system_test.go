//go:build system

package console_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ddsd/cmd/ddsd/internal/proctest"
)

const (
	oslo = "urn:sdx:port:north.example:oslo:"
	rome = "urn:sdx:port:south.example:rome:"
)

func writeFile(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func sample(name string) string {
	return string(must(os.ReadFile(filepath.Join("..", "demo", "domains", name+".json"))))
}

// owner returns a node that owns the sample domains of these names, and the directory of their files.
func owner(t *testing.T, names ...string) (*proctest.Node, string) {
	n, dir := proctest.New(t, names[0]), t.TempDir()
	for _, name := range names {
		n.Args = append(n.Args, "--topology", writeFile(t, filepath.Join(dir, name+".json"), sample(name)))
	}
	return n, dir
}

// wholeFederation starts one node with all three domains.
func wholeFederation(t *testing.T, settings string) *proctest.Node {
	n, dir := owner(t, "north", "central", "south")
	n.Args = append(n.Args, "--config", writeFile(t, filepath.Join(dir, "ddsd.yaml"), "name: North\n"+settings))
	proctest.StartAll(n)
	return n
}

// order asks for a service between Oslo and Rome, and returns its id.
func order(t *testing.T, n *proctest.Node, name, vlan string, headers ...string) string {
	t.Helper()
	body := fmt.Sprintf(`{"name": %s, "description": %[1]s, "endpoints": [{"port_id": %[3]q, "vlan": %[2]q}, {"port_id": %[4]q, "vlan": %[2]q}]}`,
		must(json.Marshal(name)), vlan, oslo+"1", rome+"1")
	proctest.Eventually(t, func() error { return n.Call("POST", "/paths", body, headers...).Check(200) })
	return strings.TrimPrefix(n.Call("POST", "/l2vpn/1.0", body, headers...).Want(t, 201).Header.Get("Location"), "/l2vpn/1.0/")
}

type service struct {
	Name string   `json:"name"`
	Path []string `json:"current_path"`
}

func services(t *testing.T, n *proctest.Node) (byID map[string]service) {
	t.Helper()
	if err := json.Unmarshal([]byte(n.Get("/l2vpn/1.0").Want(t, 200).Body), &byID); err != nil {
		t.Fatal(err)
	}
	return byID
}

// publish posts a document whose content is given as JSON.
func publish(t *testing.T, n *proctest.Node, id, content string) {
	t.Helper()
	n.Call("POST", "/documents", fmt.Sprintf(`{"nsa": "urn:ogf:network:example.org:2026:nsa", "type": "vnd.example.note.v1+xml", "id": %s,
		"version": "2026-01-01T00:00:00Z", "expires": "2099-01-01T00:00:00Z", "content": %s}`, must(json.Marshal(id)), content)).Want(t, 201)
}
