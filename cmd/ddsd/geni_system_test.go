//go:build system

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ddsd/cmd/ddsd/internal/proctest"
	"ddsd/internal/genitest"
)

// geniFiles writes what testdata/geni_client.py reads, and the roots.
func geniFiles(t *testing.T) (dir string) {
	root := genitest.Root("example.org+authority+ca")
	lab := root.Issue("example.org:lab+authority+sa")
	user, colleague, tool := lab.Issue("example.org:lab+user+one"), root.Issue("example.org+user+two"), root.Issue("example.org+tool+portal")
	slice, expires := lab.Issue("example.org:lab+slice+demo"), time.Now().Add(48*time.Hour)
	granted := genitest.SFA{Owner: user, Target: slice, Expires: expires}.Signed(genitest.WithXMLSec, lab)
	files := map[string]string{
		"roots.pem": root.PEM(), "slice.xml": granted,
		"delegated.xml":  genitest.SFA{Owner: colleague, Target: slice, Expires: expires, Privileges: "control", Parent: granted}.Signed(genitest.WithXMLSec, user),
		"speaks-for.xml": genitest.SpeaksFor(genitest.WithXMLSec, user, tool, expires),
		"manual.xml":     genitest.Element(string(must(os.ReadFile("../../docs/geni.md"))), "rspec"),
		"request.xml": genitest.Request(genitest.Link{ID: "one", Kilobits: "1000000", Hops: []genitest.Hop{
			{Interface: "rack.example+interface+sw:1"},
			{Interface: "ddsd+interface+north.example:oslo:1", Suggested: "300"},
			{Interface: "ddsd+interface+south.example:rome:1", Suggested: "300"},
		}}),
	}
	stranger := genitest.Root("example.org+authority+impostor").Issue("example.org:lab+user+one")
	for name, party := range map[string]*genitest.Party{"user": user, "colleague": colleague, "tool": tool, "stranger": stranger} {
		files[name+".pem"] = party.KeyPEM() + party.PEM()
	}
	dir = t.TempDir()
	for name, content := range files {
		writeFile(t, filepath.Join(dir, name), content)
	}
	return dir
}

func TestSystemGENISliverLivesAcrossARestart(t *testing.T) {
	dir, nodes := geniFiles(t), chainOf(t, sample("north"), sample("central"), sample("south"))
	var urls []string
	for _, n := range nodes {
		address := proctest.FreeAddress(t)
		n.Args, urls = append(n.Args, "--geni-listen", address, "--geni-roots", filepath.Join(dir, "roots.pem")), append(urls, "https://"+address+"/am/3")
	}
	run := func(name string, args ...string) {
		t.Helper()
		if out, err := exec.Command(name, args...).CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", name, err, out)
		}
	}
	for _, half := range []string{"before", "after"} {
		proctest.StartAll(nodes...)
		awaitPath(t, nodes, l2vpnBody("urn:sdx:port:north.example:oslo:1", "9", "urn:sdx:port:south.example:rome:1", "9"))
		run("python3", append([]string{filepath.Join("testdata", "geni_client.py"), half, dir}, urls...)...)
		for _, n := range nodes {
			n.Kill()
		}
	}
	if log := nodes[2].Log.String(); !strings.Contains(log, "user=urn:publicid:IDN+example.org:lab+user+one tool=urn:publicid:IDN+example.org+tool+portal") {
		t.Errorf("the tool is not in the log:\n%s", log)
	}
	for file, schema := range map[string]string{"ad": "ad", "request": "request", "manual": "request", "manifest-allocated": "manifest", "manifest-updating": "manifest", "manifest-both": "manifest"} {
		run("xmllint", "--nonet", "--noout", "--schema", filepath.Join(os.Getenv("DDSD_REFERENCE_DATA"), "geni", "xsd", schema+"-with-extensions.xsd"), filepath.Join(dir, file+".xml"))
	}
}
