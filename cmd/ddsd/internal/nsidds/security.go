package nsidds

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/dn"
	"ddsd/internal/identity"
)

type rule struct {
	DN    string          `yaml:"dn"`
	Roles []identity.Role `yaml:"roles,flow"`
	NSAs  []string        `yaml:"nsas,omitempty"`
}

const keyStoreNote = `The node reads PEM files, not Java key stores, and will not start without them. Run this beside ddsd.yaml:
    keytool -importkeystore -srckeystore %s -destkeystore node.p12 -deststoretype PKCS12
    openssl pkcs12 -in node.p12 -nokeys -out node.crt
    openssl pkcs12 -in node.p12 -nocerts -nodes -out node.key
    keytool -list -rfc -keystore %s > ca.crt
    rm node.p12
  Each authority in ca.crt can vouch for any DN, so keep only those that you need.`

func (c *conversion) servedTLS() bool {
	server, _ := c.from.storesInUse()
	return server.Keys != ""
}

func (c *conversion) convertTLS() {
	server, client := c.from.storesInUse()
	keys := cmp.Or(server.Keys, client.Keys)
	if keys == "" {
		return
	}
	c.to.TLS = config.TLS{Cert: "node.crt", Key: "node.key", CA: "ca.crt"}
	c.note(keyStoreNote, shellQuote(keys), shellQuote(cmp.Or(server.Trust, client.Trust)))
	switch {
	case server.Keys == "":
		c.note("nsi-dds listened on plain HTTP, but a node with a certificate listens on TLS. Have any proxy in front use https.")
	case client.Keys != "" && (client.Keys != server.Keys || client.Trust != server.Trust):
		c.note("The node has one certificate and one list of authorities, and the commands convert the server's. Add those in %s to ca.crt, and tell your peers if the DN in %s was another.", client.Trust, client.Keys)
	}
	if !isTrue(server.Production, true) || !isTrue(client.Production, true) {
		c.note(`Left out production="false": the node always checks a peer's host name.`)
	}
}

func shellQuote(path text) string { return "'" + strings.ReplaceAll(string(path), "'", `'\''`) + "'" }

func (c *conversion) convertAccess() error {
	if !c.from.Access.Enabled {
		c.note("Access control was not enabled, so there are no rules: whoever reaches the node, also through a proxy, is an admin.")
		return nil
	}
	for i, r := range c.from.Access.Rules {
		if err := c.addRule(r); err != nil {
			return fmt.Errorf("access rule %d: %w", i+1, err)
		}
	}
	if len(c.to.Access.Rules) == 0 {
		return errors.New("access control is enabled with no rule, which lets nobody in, but a ddsd node with no rules trusts everyone: add a rule")
	}
	if !c.servedTLS() {
		c.to.Access.Proxies = []string{"127.0.0.1", "::1"}
		c.note("nsi-dds believed anyone's SSL_CLIENT_S_DN header. The node believes it from this machine only: put your proxy's address in access.proxies.")
	}
	c.note("No rule has the member or user role, which L2VPNs need. Add them when you want those.")
	return nil
}

func (c *conversion) addRule(from sourceRule) error {
	if len(from.Subjects) == 0 {
		return errors.New("it has no dn")
	}
	for _, spelling := range from.Subjects {
		name, err := dn.Parse(string(spelling))
		if err != nil {
			return err
		}
		r, err := c.grant(name, from)
		if err != nil {
			return err
		}
		rules := &c.to.Access.Rules
		if i := slices.IndexFunc(*rules, func(earlier rule) bool { return earlier.DN == name }); i >= 0 {
			c.note("%s has several rules. The last counts, as in nsi-dds.", name)
			(*rules)[i] = r
		} else {
			*rules = append(*rules, r)
		}
	}
	return nil
}

// grant follows what nsi-dds allows: "write", like "peer", may subscribe and notify.
func (c *conversion) grant(name string, from sourceRule) (rule, error) {
	r := rule{DN: name}
	switch from.Access {
	case "", "read":
		r.Roles = []identity.Role{identity.Read}
	case "admin":
		r.Roles = []identity.Role{identity.Admin}
		c.note("%s is an admin, which now covers every L2VPN, the peers and backups too.", name)
	case "write", "peer":
		r.Roles = []identity.Role{identity.Peer}
		for _, nsa := range from.NSAs {
			if nsa != "" {
				r.NSAs = append(r.NSAs, string(nsa))
			}
		}
		if len(r.NSAs) > 0 {
			r.Roles = append(r.Roles, identity.Write)
		} else if from.Access == "write" {
			c.note("%s may not publish: its rule has no nsaId, and the write role without nsas covers every NSA. Add both if it should.", name)
		}
	default:
		return r, fmt.Errorf("access is %q, and must be read, write, peer or admin", from.Access)
	}
	return r, nil
}
