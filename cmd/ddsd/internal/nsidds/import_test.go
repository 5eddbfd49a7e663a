package nsidds

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/dds"
	"ddsd/internal/identity"
	"ddsd/storage"
	"ddsd/xmlschema"
)

const ownNSA = "urn:ogf:network:example.org:2026:nsa"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func sample() string { return string(must(os.ReadFile("testdata/dds.xml"))) }

// install lays out nsi-dds's config directory, and returns its dds.xml and where to import it.
func install(t *testing.T, files map[string]string) (string, Options) {
	base := t.TempDir()
	for name, content := range files {
		path := filepath.Join(base, "config", name)
		if os.MkdirAll(filepath.Dir(path), 0o700) != nil || os.WriteFile(path, []byte(content), 0o600) != nil {
			t.Fatal("cannot write", path)
		}
	}
	return filepath.Join(base, "config", "dds.xml"), Options{Out: filepath.Join(base, "out")}
}

func document(kind, id string, version, expires int) string {
	return fmt.Sprintf(`<d:document xmlns:d="http://schemas.ogf.org/nsi/2014/02/discovery/types" id=%q version="%d-01-01T00:00:00Z" expires="%d-01-01T00:00:00Z">
		<nsa>%s</nsa><type>%s</type><content>text</content></d:document>`, id, version, expires, ownNSA, kind)
}

func wantPhrases(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q is missing from:\n%s", phrase, text)
		}
	}
}

func TestSettingsCarryOverHoweverTheFileIsSaved(t *testing.T) {
	latin1 := strings.NewReplacer("UTF-8", "ISO-8859-1", "ü", "\xfc").Replace(sample())
	for _, content := range []string{sample(), "\ufeff" + strings.ReplaceAll(sample(), "\n", "\r\n"), latin1} {
		file, opts := install(t, map[string]string{"dds.xml": content})
		report := must(Import(file, opts))
		in := func(name string) string { return filepath.Join(opts.Out, name) }

		want := config.Default()
		want.NSA, want.Listen, want.URL, want.Data, want.Documents = ownNSA, "0.0.0.0:8401", "https://dds.example.org:8401", in("data"), in("documents")
		want.TLS = config.TLS{Cert: in("node.crt"), Key: in("node.key"), CA: in("ca.crt")}
		want.Peers = []config.Peer{{URL: "https://dds.example.net/discovery"}, {URL: "http://old.example.net:8401/dds", PullOnly: true}}
		want.Poll = []config.Agent{{URL: "https://agent.example.com/NSI/discovery.xml"}}
		want.Access.Rules = []config.Rule{
			{DN: `CN=viewer,O=Example\, Inc.`, Roles: []identity.Role{"read"}},
			{DN: "CN=agent,O=Zürich", Roles: []identity.Role{"peer", "write"}, NSAs: []string{"urn:ogf:network:example.com:2026:nsa"}},
			{DN: "CN=unbounded", Roles: []identity.Role{"peer"}},
			{DN: "CN=dds.example.net", Roles: []identity.Role{"peer"}},
			{DN: "CN=noc", Roles: []identity.Role{"admin"}},
		}
		if diff := cmp.Diff(want, must(config.ReadFile(in("ddsd.yaml")))); diff != "" {
			t.Error(diff)
		}
		wantPhrases(t, report, "-srckeystore '"+filepath.Join(filepath.Dir(file), "keys.jks")+"'", "master list", "peerURL number 4",
			"CN=unbounded may not publish", "several rules", "<expiryInterval>", "<cache>", "--base")
		if strings.Contains(report, "hunter2") || string(must(os.ReadFile(in("NOTES.txt")))) != report {
			t.Errorf("the report has a password, or is not saved:\n%s", report)
		}
	}
}

func TestImportNeverOpensTheNodeWider(t *testing.T) {
	const (
		stores = `<keyStore><file>/k.jks</file></keyStore><trustStore><file>/t.jks</file></trustStore>`
		public = `<server address="::" port="9000"/>`
		rules  = `<accessControl enabled="true"><rule><dn>CN=a</dn></rule></accessControl>`
		https  = `<baseURL>https://example.org/dds/</baseURL>`
	)
	for _, c := range []struct{ body, want, note string }{
		{public + https, "127.0.0.1:9000 https://example.org tls=false proxies=0", "is an admin"},
		{public + https + rules, "127.0.0.1:9000 https://example.org tls=false proxies=2", "every path"},
		{public + https + "<secure>" + stores + "</secure>", "127.0.0.1:9000 https://example.org tls=true proxies=0", "cannot reach it"},
		{public + https + rules + "<secure>" + stores + "</secure>", "[::]:9000 https://example.org tls=true proxies=0", "'/t.jks'"},
		{public + rules + `<baseURL>http://example.org/dds</baseURL><client production="0">` + stores + "</client>", "[::]:9000 https://example.org tls=true proxies=2", "host name"},
		{`<server address="localhost" port="1" secure="false"/><client secure="false"/><secure>` + stores + "</secure>" + https, "localhost:1 https://example.org tls=false proxies=0", "every path"},
		{`<baseURL>http://example.org/discovery</baseURL><novel/>`, "127.0.0.1:8401 http://example.org/discovery tls=false proxies=0", "<novel>: it is unknown"},
	} {
		file, opts := install(t, map[string]string{"dds.xml": "<dds><nsaId>" + ownNSA + "</nsaId>" + c.body + "</dds>"})
		wantPhrases(t, must(Import(file, opts)), c.note)
		s := must(config.ReadFile(filepath.Join(opts.Out, "ddsd.yaml")))
		if got := fmt.Sprintf("%s %s tls=%t proxies=%d", s.Listen, s.URL, s.TLS.Cert != "", len(s.Access.Proxies)); got != c.want || s.Insecure {
			t.Errorf("%s:\n got %s\nwant %s", c.body, got, c.want)
		}
	}
}

func TestDocumentsAreLoadedAndOnlyWatchedOnesCopied(t *testing.T) {
	file, opts := install(t, map[string]string{
		"dds.xml":               sample(),
		"documents/kept.xml":    document("note", "kept", 2020, 2999),
		"documents/old.xml":     document("note", "changed", 2020, 2999),
		"documents/expired.xml": document("note", "expired", 2020, 2021),
		"documents/broken.xml":  "<document",
		"documents/self.xml":    document(xmlschema.TypeNSA, ownNSA, 2020, 2999),
		"repository/1.xml":      document("note", "kept", 2020, 2999),
		"repository/2.xml":      document("note", "changed", 2021, 2999),
		"cache/3.xml":           document("note", "cached", 2020, 2999),
	})
	if _, err := Import(file, opts); err == nil || !strings.Contains(err.Error(), "--nsa "+ownNSA+":dds") {
		t.Fatalf("with an agent's NSA: %v", err)
	}
	opts.NSA = ownNSA
	wantPhrases(t, must(Import(file, opts)), "Documents: 2.", "old.xml: another version", "expired.xml: it expired", "broken.xml: ", "self.xml: the node describes itself")
	if copies := must(os.ReadDir(filepath.Join(opts.Out, "documents"))); len(copies) != 1 || copies[0].Name() != "kept.xml" {
		t.Errorf("copied %v", copies)
	}
	store := must(storage.Open(filepath.Join(opts.Out, "data"), storage.Options{}))
	defer store.Close()
	entries, _ := must(dds.OpenSpace(store, dds.SpaceOptions{NSA: ownNSA})).Changes(0, 0)
	var got []string
	for _, e := range entries {
		got = append(got, fmt.Sprintf("%s %d from %q", e.ID, e.Version.UTC().Year(), e.From))
	}
	if want := []string{`kept 2020 from ""`, `changed 2021 from ""`}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}

	if _, err := Import(file, opts); err == nil || !strings.Contains(err.Error(), "exists already") {
		t.Errorf("into the same directory: %v", err)
	}
	opts.Out, opts.NSA = opts.Out+"2", ownNSA+":dds"
	wantPhrases(t, must(Import(file, opts)), "Documents: 3.", "/local now lists")
}

func TestBadFilesAreRefusedAndLeaveNothing(t *testing.T) {
	for want, content := range map[string]string{
		"its root is <beans>": "<beans/>",
		"no nsaId":            "<dds/>",
		"line 3":              "<dds>\n<nsaId>\n</dds>",
		"second root":         sample() + "<dds/>",
		"is not a URN":        "<dds><nsaId>north</nsaId></dds>",
		"add a rule":          `<dds><nsaId>urn:a</nsaId><accessControl enabled="true"/></dds>`,
		`access is "root"`:    strings.Replace(sample(), `"admin"`, `"root"`, 1),
		"access rule 6":       strings.Replace(sample(), "CN=noc", "noc", 1),
		"not a host and port": strings.Replace(sample(), `port="8401"`, `port="http"`, 1),
	} {
		file, opts := install(t, map[string]string{"dds.xml": content})
		if _, err := Import(file, opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if _, err := os.Stat(opts.Out); err == nil {
			t.Errorf("%s: the directory is left", want)
		}
	}
}
