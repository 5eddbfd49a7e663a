package config

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/unicode"
)

// load reads a file in dir with the variables and flags.
func load(t *testing.T, dir, text string, env map[string]string, args ...string) (Config, error) {
	t.Helper()
	file := filepath.Join(dir, "ddsd.yaml")
	if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	flags := pflag.NewFlagSet("test", pflag.ContinueOnError)
	AddFlags(flags)
	if err := flags.Parse(append(args, "--config", file)); err != nil {
		t.Fatal(err)
	}
	return Load(flags, func(name string) string { return env[name] })
}

const sample = `name: Zürich
data: state
peers:
  - http://127.0.0.1:1
  - {url: "http://127.0.0.1:2/dds", pull_only: true}
domains:
  - topology: north.json
l2vpn:
  answer_wait: 3s
storage:
  min_free: 1GiB
`

func TestFileReadsTheSameHoweverItIsSaved(t *testing.T) {
	dir := t.TempDir()
	want := Default()
	want.Name, want.Data = "Zürich", filepath.Join(dir, "state")
	want.Peers = []Peer{{URL: "http://127.0.0.1:1"}, {URL: "http://127.0.0.1:2/dds", PullOnly: true}}
	want.Domains = []Domain{{Topology: filepath.Join(dir, "north.json")}}
	want.L2VPN.AnswerWait, want.Storage.MinFree = 3*time.Second, 1<<30

	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sample)
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"plain": sample, "BOM": "\ufeff" + sample, "CRLF": strings.ReplaceAll(sample, "\n", "\r\n"),
		"UTF-16": utf16, "markers": "---\n" + sample + "---\n",
	} {
		got, err := load(t, dir, text, nil)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v %s", name, err, diff)
		}
	}
}

func TestFlagsOverrideVariablesWhichOverrideTheFile(t *testing.T) {
	env := map[string]string{
		"DDSD_LISTEN": "127.0.0.1:2", "DDSD_NSA": "urn:env", "DDSD_PEER": "http://127.0.0.1:3, http://127.0.0.1:4", "DDSD_SKIP_RECOVERY": "1",
	}
	got, err := load(t, t.TempDir(), sample+"listen: 127.0.0.1:1\nnsa: urn:file\n", env, "--listen", "127.0.0.1:5", "--topology", "/a,b.json")
	if err != nil {
		t.Fatal(err)
	}
	if got.Listen != "127.0.0.1:5" || got.NSA != "urn:env" || got.Name != "Zürich" || !got.SkipRecovery ||
		!cmp.Equal(got.Peers, []Peer{{URL: "http://127.0.0.1:3"}, {URL: "http://127.0.0.1:4"}}) ||
		!cmp.Equal(got.Domains, []Domain{{Topology: "/a,b.json"}}) {
		t.Errorf("got %+v", got)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"name: x\nlisten_on: y\n":                                          `line 2: unknown key "listen_on"`,
		"peers:\n  - url: http://a\n    pull: true\n":                      `line 3: unknown key "peers[0].pull"`,
		"l2vpn:\n  answer_wait: 2\n":                                       "line 2: l2vpn.answer_wait must be a duration",
		"l2vpn:\n  answer_wait: -2s\n":                                     "line 2: l2vpn.answer_wait must be a duration",
		"storage: {min_free: lots}\n":                                      "line 1: storage.min_free must be a size",
		"storage:\n  min_free: 1,5GiB\n":                                   "line 2: storage.min_free must be a size",
		"limits: {rate: 1.500}\n":                                          "line 1: limits.rate must be a whole number",
		"limits: {rate: 0100}\n":                                           "line 1: limits.rate must be a whole number",
		"location: {latitude: 4737}\n":                                     "location.latitude must be from -90 to 90",
		"poll: [{url: 'http://a', nsa: a}]\n":                              `poll[0].nsa: "a" is not a URN`,
		"l2vpn: {counters_url: graphs}\n":                                  "l2vpn.counters_url must be a URL",
		"poll: ['http://me:secret@a']\n":                                   "poll[0] must have no user name",
		"name:\u00a0a\nnsa: urn:a\n":                                       "line 1: a no-break space",
		"peers: http://a\n":                                                "line 1: peers must be a list",
		"name: a\nname: b\n":                                               `line 2: mapping key "name" already defined`,
		"name: a\n---\nname: b\n":                                          "line 2: a second YAML document",
		"tls:\n\tcert: a\n":                                                "line 2: it is not valid YAML: indent with spaces",
		"name: a: b\nnsa: urn:a\n":                                         "line 1: it is not valid YAML: mapping values",
		"name: \"a\nnsa: urn:a\n\n":                                        "line 1: it is not valid YAML",
		"name: a\nnsa: *b\ndata: c\n":                                      "line 2: it is not valid YAML: unknown anchor",
		"name: a\r\nlog:\r\n  level: info\r\n format: text\r\ndata: c\r\n": "line 4: it is not valid YAML",
		"poll: [a,\n  b,\n  c]\npeers: [a\ndata: c\n":                      "line 4: it is not valid YAML",
		"name: Z\xfcrich\n":                                                "line 1: byte 0xFC is not UTF-8",
		"listen: 8401\n":                                                   "is not a host and port",
		"listen: :8401\n":                                                  "--insecure",
		"nsa: example.org\n":                                               "is not a URN",
		"tls: {cert: a}\n":                                                 "must be given together",
		"domains: [{driver: sim}]\n":                                       "domains[0]",
		"log: {level: loud}\n":                                             "log.level",
	} {
		if _, err := load(t, t.TempDir(), text, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
