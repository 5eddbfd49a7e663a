package config

import "testing"

// No file crashes the reader, and none that passes exposes a trusting node unasked.
func FuzzParse(f *testing.F) {
	f.Add([]byte(sample))
	f.Add([]byte("peers: [&p {url: 'https://example.org', dn: CN=a}, {<<: *p}]\nlisten: ':1'\n"))
	f.Add([]byte("contact: &c {<<: *c}\n"))
	f.Add([]byte("tls: {cert: a, key: b, ca: c}\naccess: {rules: [{dn: CN=a, roles: [read]}], proxies: ['::1']}\nlimits: {body: 1MiB}\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		c := Default()
		if parse(data, &c) != nil || c.Validate() != nil {
			return
		}
		if !c.OnLoopback() && !c.Insecure && (len(c.Access.Rules) == 0 || c.TLS.Key == "") {
			t.Errorf("%q is accepted", data)
		}
	})
}
