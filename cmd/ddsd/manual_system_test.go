//go:build system

package main

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"ddsd/cmd/ddsd/internal/proctest"
	"ddsd/xmlschema"
)

var (
	shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")
	yamlBlock  = regexp.MustCompile("(?s)```yaml\n(.*?)```")
)

// shell makes the manual's commands fit for a script: curl fails on an error
// status, and commands that run until they are stopped go to the background.
const shell = `set -euo pipefail
ip link set lo up
curl() { command curl -sS --fail-with-body "$@"; }
await() { until "$@" >/dev/null 2>&1; do sleep 0.05; done; }
ddsd() {
	case "$1 ${2-}" in
	"serve "*) "$BINARY" "$@" 2>serve.log & await grep -q msg=serving serve.log; rm serve.log ;;
	"docs watch") "$BINARY" "$@" --existing >watch.log & await test -s watch.log ;;
	*) "$BINARY" "$@" ;;
	esac
}
demo() { "$BINARY" demo >demo.log & await grep -q Ctrl-C demo.log; }
`

// A stage is what a page takes for granted, and what its commands must achieve.
type stage struct{ before, after, output string }

var stages = map[string]stage{
	"README.md":          {before: "demo", output: "telescope"},
	"docs/cli.md":        {before: "demo", after: "grep Topology topology.xml", output: "telescope"},
	"docs/l2vpn.md":      {before: "demo", output: "Telescope to archive"},
	"docs/dds.md":        {before: "ddsd serve", output: `"value":"Hello"`},
	"docs/management.md": {before: "demo", output: "urn:sdx:port:south.example:rome:1"},
	"docs/legato.md":     {before: "demo", output: `"active"`},
	"docs/peering.md":    {after: "await curl http://127.0.0.1:8401/readyz; ddsd peers", output: "b.example.org"},
	"docs/operations.md": {
		before: `mount -t tmpfs none /var/lib; mount -t tmpfs none /var/backups
			chown() { :; }
			systemctl() { if [ $1 = stop ]; then kill $!; wait $!; else ddsd serve --data /var/lib/ddsd; fi; }
			ddsd serve --data /var/lib/ddsd --nsa urn:ogf:network:kept.example:2026:nsa`,
		after: "ddsd status", output: "kept.example",
	},
	"docs/federation.md": {
		// Both operators work in one directory here, and on two loopback addresses.
		before: `printf '127.0.0.1 north.example.org\n127.0.0.2 south.example.net\n' >hosts; mount --bind hosts /etc/hosts
			ln -s pki/south.example.net.csr .
			sed 's/north.example/&.org/g' "$SAMPLES/north.json" >north.json
			sed 's/south.example/&.net/g' "$SAMPLES/south.json" >south.json
			sed 's/north.example.org/@/g; s/south.example.net/north.example.org/g; s/@/south.example.net/g; s/north.json/south.json/' ddsd.yaml >south.yaml
			eval "start$(declare -f ddsd)"
			ddsd() {
				[ $1 = serve ] || { startddsd "$@"; return; }
				startddsd "$@" --listen 127.0.0.1:8401
				startddsd serve --config south.yaml --listen 127.0.0.2:8401 --data south
				await curl --cacert pki/ca.crt https://south.example.net:8401/readyz
			}`,
		after:  `await eval 'curl --cacert pki/ca.crt -H "Authorization: Bearer $TOKEN" https://south.example.net:8401/topology | grep node:north.example.org'`,
		output: "urn:sdx:topology:",
	},
}

// TestSystemManualsCommandsWork runs each page's sh blocks in namespaces of its
// own, where the manual's ports and paths are free and nothing else can be reached.
func TestSystemManualsCommandsWork(t *testing.T) {
	root := filepath.Join("..", "..")
	for _, path := range append(must(filepath.Glob(filepath.Join(root, "docs", "*.md"))), filepath.Join(root, "README.md")) {
		name, page := must(filepath.Rel(root, path)), string(must(os.ReadFile(path)))
		var commands string
		for _, block := range shellBlock.FindAllStringSubmatch(page, -1) {
			commands += block[1]
		}
		s, staged := stages[name]
		if staged != (commands != "") {
			t.Errorf("%s: a page with sh blocks needs a stage, and a stage needs sh blocks", name)
		} else if staged {
			t.Run(name, func(t *testing.T) { runPage(t, page, commands, s) })
		}
	}
}

func runPage(t *testing.T, page, commands string, s stage) {
	ddsd := proctest.Command(t)
	if config := yamlBlock.FindStringSubmatch(page); config != nil {
		writeFile(t, filepath.Join(ddsd.Dir, "ddsd.yaml"), config[1])
	}
	const network = "urn:ogf:network:example.org:2026:"
	writeFile(t, filepath.Join(ddsd.Dir, "nsa.xml"), string(must(xmlschema.Description{ID: network + "nsa", Version: time.Now()}.Encode())))
	writeFile(t, filepath.Join(ddsd.Dir, "topology.xml"), `<Topology xmlns="http://schemas.ogf.org/nml/2013/05/base#" id="`+network+`topology">
		<BidirectionalPort id="`+network+`topology:p"><PortGroup id="in"/><PortGroup id="out"/></BidirectionalPort></Topology>`)

	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	script := strings.Join([]string{shell, s.before, commands, s.after}, "\n")
	cmd := exec.CommandContext(ctx, "unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc", "bash", "-c", script)
	cmd.Dir = ddsd.Dir
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "TMPDIR=" + ddsd.Dir, "BINARY=" + ddsd.Path, "SAMPLES=" + filepath.Dir(sample("north"))}
	if out, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(out), s.output) {
		t.Errorf("got %v, and want the output to have %q:\n%s", err, s.output, out)
	}
}
