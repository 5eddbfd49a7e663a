package nsidds

import (
	"cmp"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/xmlschema"
)

// settings is the part of config.Config that an import fills, with empty keys left out.
type settings struct {
	NSA       string     `yaml:"nsa"`
	Listen    string     `yaml:"listen"`
	URL       string     `yaml:"url,omitempty"`
	Data      string     `yaml:"data"`
	Documents string     `yaml:"documents,omitempty"`
	TLS       config.TLS `yaml:"tls,omitempty"`
	Peers     []peer     `yaml:"peers,omitempty"`
	Poll      []string   `yaml:"poll,omitempty"`
	Access    struct {
		Proxies []string `yaml:"proxies,omitempty,flow"`
		Rules   []rule   `yaml:"rules,omitempty"`
	} `yaml:"access,omitempty"`
}

type peer struct {
	URL      string `yaml:"url"`
	PullOnly bool   `yaml:"pull_only,omitempty"`
}

// A conversion is the settings so far, and what the operator must know of them.
type conversion struct {
	from  source
	to    settings
	notes []string
}

func (c *conversion) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(c.notes, note) {
		c.notes = append(c.notes, note)
	}
}

func convert(from source, nsa string) (*conversion, error) {
	c := &conversion{from: from, to: settings{NSA: cmp.Or(nsa, string(from.NSA)), Data: dataDir}}
	if nsa == "" {
		c.note("The node publishes its own NSA description as %s. If that names an agent that publishes one too, import again with --nsa and a new URN.", from.NSA)
	} else if nsa != string(from.NSA) {
		c.note("/local now lists the documents of %s. Those of %s are under /documents.", nsa, from.NSA)
	}
	c.convertTLS()
	if err := c.convertAccess(); err != nil {
		return nil, err
	}
	c.convertListen()
	c.convertURL()
	c.convertPeers()
	c.noteTheRest()
	return c, nil
}

// convertListen never writes "insecure": a ddsd caller can do more than an nsi-dds one.
func (c *conversion) convertListen() {
	host, port := strings.Trim(string(c.from.Server.Address), "[]"), string(c.from.Server.Port)
	if host == "" || port == "" {
		c.to.Listen = config.Default().Listen
		c.note("It names no server address and port, so the node listens on %s.", c.to.Listen)
		return
	}
	c.to.Listen = net.JoinHostPort(host, port)
	if !config.IsLoopback(host) && (c.to.TLS.Cert == "" || len(c.to.Access.Rules) == 0) {
		loopback := net.JoinHostPort("127.0.0.1", port)
		c.note("The node listens on %s, where other machines cannot reach it. To listen on %s it needs both tls and access.rules, or insecure: true.", loopback, c.to.Listen)
		c.to.Listen = loopback
	}
}

func (c *conversion) convertURL() {
	u := webURL(c.from.BaseURL)
	if u == nil {
		c.note("baseURL is missing, or is not a plain http or https URL. Set url to where peers reach the node.")
		return
	}
	if u.Scheme == "http" && c.to.TLS.Cert != "" {
		u.Scheme = "https"
		c.note("url now starts with https, since the node has a certificate. Tell your peers.")
	}
	// The node adds /dds itself.
	c.to.URL = strings.TrimSuffix(strings.TrimRight(u.String(), "/"), "/dds")
	if path := strings.TrimSuffix(strings.TrimRight(u.Path, "/"), "/dds"); path != "" {
		c.note("The node serves at / and /dds, not at %s. Have a proxy map that path to /, or take it out of url and tell your peers.", path)
	} else if u.Scheme == "https" && !c.servedTLS() {
		c.note("The proxy in front must pass on every path, not only /dds: peers notify %s/notifications.", c.to.URL)
	}
}

func (c *conversion) convertPeers() {
	for i, entry := range c.from.Peers {
		u, kind := webURL(entry.URL), strings.TrimPrefix(string(entry.Type), "application/")
		switch {
		case u == nil: // It is not repeated, as it may hold a password.
			c.note("Left out peerURL number %d: it must be an http or https URL with no user name or password.", i+1)
		case kind == xmlschema.TypeNSA:
			if !slices.Contains(c.to.Poll, u.String()) {
				c.to.Poll = append(c.to.Poll, u.String())
			}
		case kind == "vnd.ogf.nsi.dds.v1+xml":
			c.addPeer(u)
		case kind == "vnd.ogf.nsi.topology.v1+xml":
			c.note("Left out the master list of topologies at %s. Add each agent's NSA description to poll.", u)
		default:
			c.note("Left out %s: its type %q is unknown.", u, entry.Type)
		}
	}
}

func (c *conversion) addPeer(u *url.URL) {
	p := peer{URL: strings.TrimRight(u.String(), "/"), PullOnly: u.Scheme == "http" && len(c.to.Access.Rules) > 0}
	if strings.ContainsAny(p.URL, "?#") {
		c.note("Left out the peer %s: a base URL has no query or fragment.", u)
		return
	}
	if p.PullOnly {
		c.note("The peer %s is pull_only, since on plain http nothing says whom its notifications come from. Give it a dn to subscribe instead.", p.URL)
	}
	if !slices.Contains(c.to.Peers, p) {
		c.to.Peers = append(c.to.Peers, p)
	}
}

func webURL(raw text) *url.URL {
	u, err := url.Parse(string(raw))
	if err != nil || u.User != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https" {
		return nil
	}
	return u
}

// whyLeftOut explains the elements that have no counterpart.
var whyLeftOut = map[string]string{
	"expiryInterval":   "a document goes exactly when it expires",
	"auditInterval":    "see dds.audit_every and dds.poll_every",
	"actorPool":        "there is no pool to size",
	"notificationSize": "see dds.batch_documents",
	"pageSize":         "lists are streamed",
	"urlTransform":     "every href starts with url",
	"static":           "the node serves no files",
	"signature":        "the node makes no XML signatures, and passes on those of others",
}

func (c *conversion) noteTheRest() {
	if c.from.Cache != "" {
		c.note("Left out <cache>: peers and polled agents supply those documents again.")
	}
	for _, e := range slices.Concat(c.from.Other, c.from.Server.Other) {
		c.note("Left out <%s>: %s.", e.XMLName.Local, cmp.Or(whyLeftOut[e.XMLName.Local], "it is unknown"))
	}
}
