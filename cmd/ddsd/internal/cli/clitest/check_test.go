package clitest_test

import (
	"fmt"
	"html"
	"net"
	"os"
	"strings"
	"testing"
	"time"
)

type report struct {
	File, Kind string
	OK         bool
	Problems   []struct {
		File, Message string
		Line          int
	}
}

func TestCheck(t *testing.T) {
	t.Parallel()
	// Whatever a file names leads here, and nobody may come.
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	url := "http://" + listener.Addr().String()
	u := newUser(t, url)
	_, sdx := sample(t, "north")
	u.write("north.json", sdx)
	u.write("partly.json", strings.Replace(sdx, "[[2, 4094]]", "[[2, 6000]]", 1))
	swap := func(text, from, to string) string { return strings.Replace(text, from, to, 1) }
	settings := fmt.Sprintf(`name: North
peers: [{url: %[1]q, pull_only: true}]
domains:
  - topology: north.json
  - oxp: %[1]q
access:
  issuers: [%[1]q]
  rules:
    - {issuer: %[1]q, roles: [user]}
mail: {server: %[2]q, from: noc@example.org}
`, url, listener.Addr())
	wrapped := swap(swap(envelope, "vnd.example.notice+text", "vnd.ogf.nsi.topology.v2+xml"), "Sunday", html.EscapeString(swap(nml, "</name>", "</nam>")))

	cases := []struct {
		text, kind string
		line       int
		cause      string
	}{
		{text: settings, kind: "configuration"},
		{text: `{"listen": "127.0.0.1:1"}`, kind: "configuration"},
		{text: sdx, kind: "topology"},
		{text: nml, kind: "topology"},
		{text: description, kind: "NSA description"},
		{text: envelope, kind: "envelope"},
		{text: `{"nsa": "urn:a", "type": "t", "id": "i", "version": "2020-01-01T00:00:00Z", "expires": "2099-01-01T00:00:00Z"}`, kind: "envelope"},
		{text: l2vpnBody, kind: "L2VPN"},
		{swap(settings, "peers", "pears"), "configuration", 2, `unknown key "pears"`},
		{swap(settings, `{url: "http`, `{url: "ftp`), "configuration", 2, "must be a URL"},
		{swap(settings, "[user]", "[boss]"), "configuration", 9, `"boss" is not a role`},
		{swap(settings, "north.json", "none.json"), "configuration", 4, "no such file"},
		{swap(settings, "north.json", "north.json\n    driver: magic"), "configuration", 4, `no driver "magic"`},
		{swap(settings, "north.json", "partly.json"), "configuration", 29, "a VLAN range must rise"},
		{swap(settings, "noc@example.org", "noc"), "configuration", 10, "mail"},
		{settings + "signing: {roots: north.json}\n", "configuration", 11, "north.json"},
		{settings + "tls: {cert: a.crt, key: a.key}\n", "configuration", 11, "no such file"},
		{settings + "documents: none\n", "configuration", 11, "no such file"},
		{swap(settings, "North", "North: Oslo"), "configuration", 1, "not valid YAML"},
		{swap(sdx, `"oslo",`, `"oslo"`), "topology", 12, "invalid character"},
		{swap(sdx, `"version": 1,`, `"version": 1`), "unknown", 5, "not valid JSON"},
		{swap(nml, "</name>", "</nam>"), "topology", 3, "nam"},
		{swap(description, "</name>", ""), "NSA description", 4, "name"},
		{swap(envelope, "2099", "2021"), "envelope", 0, "it expired"},
		{swap(envelope, "</nsa>", "</ns>"), "envelope", 3, "ns"},
		{wrapped, "envelope", 3, "nam"},
		{swap(l2vpnBody, `"701"`, `"7010"`), "L2VPN", 5, "endpoints[1].vlan"},
		{swap(l2vpnBody, `, "vlan": "700"`, ""), "L2VPN", 4, "it is required"},
		{swap(l2vpnBody, `"value": 2`, `"value": 200`), "L2VPN", 7, "outside 0 to 100"},
		{"<html></html>", "unknown", 0, "it is not a configuration"},
		{" ", "unknown", 0, "empty"},
	}
	var files []string
	for i, c := range cases {
		files = append(files, u.write(fmt.Sprint("plain", i), c.text), u.write(fmt.Sprint("windows", i), utf16(c.text)))
	}
	reports := decode[[]report](u.run("check -o json", files...).want(1, "of 62 files"))
	for i, got := range reports {
		c := cases[i/2]
		sound := got.Kind == c.kind && got.OK == (c.cause == "") && got.OK == (len(got.Problems) == 0)
		if !sound || !got.OK && (got.Problems[0].Line != c.line || !strings.Contains(got.Problems[0].Message, c.cause)) {
			t.Errorf("got %+v, want a %s with %q on line %d", got, c.kind, c.cause, c.line)
		}
	}
	u.run("check north.json").want(0, "north.json: ok, topology urn:sdx:topology:north.example")
	u.run("check partly.json none.json").want(1, "partly.json:29: port urn:sdx:port:north.example:oslo:1", "no such file")

	_ = listener.SetDeadline(time.Now().Add(10 * time.Millisecond))
	if _, err := listener.Accept(); !os.IsTimeout(err) {
		t.Errorf("check made a connection: %v", err)
	}
}
