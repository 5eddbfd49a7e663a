package config

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"reflect"
	"strconv"
	"time"
)

// GENI is the aggregate manager, which runs if Listen is set.
type GENI struct {
	Listen string `yaml:"listen"`
	// Roots is a PEM file, or a directory of them.
	Roots     string `yaml:"roots"`
	URL       string `yaml:"url"`
	Authority string `yaml:"authority"`
	// Cert and Key are by default the node's own.
	Cert   string `yaml:"cert"`
	Key    string `yaml:"key"`
	MinTLS string `yaml:"min_tls"`

	Neighbours    map[string]string `yaml:"neighbours"`
	Allocation    time.Duration     `yaml:"allocation"`
	MaxAllocation time.Duration     `yaml:"max_allocation"`
	Lifetime      time.Duration     `yaml:"lifetime"`
	MaxLifetime   time.Duration     `yaml:"max_lifetime"`
	HideVersion   bool              `yaml:"hide_version"`
}

// OldestTLS returns the version that MinTLS names, or zero. The default is 1.0,
// since geni-lib offers nothing newer.
func (g GENI) OldestTLS() uint16 {
	return map[string]uint16{"": tls.VersionTLS10, "1.0": tls.VersionTLS10, "1.2": tls.VersionTLS12, "1.3": tls.VersionTLS13}[g.MinTLS]
}

func (g GENI) validate() error {
	if reflect.ValueOf(g).IsZero() {
		return nil
	}
	_, port, _ := net.SplitHostPort(g.Listen)
	_, badPort := strconv.ParseUint(port, 10, 16)
	u, badURL := url.Parse(g.URL)
	switch {
	case g.Listen == "" || g.Roots == "":
		return errors.New("geni needs both listen (--geni-listen) and roots (--geni-roots)")
	case badPort != nil:
		return fmt.Errorf("geni.listen: %q is not a host and port such as 0.0.0.0:8443", g.Listen)
	case g.URL != "" && (badURL != nil || u.Scheme != "https" || u.Hostname() == ""):
		return errors.New("geni.url must be a URL that starts with https://")
	case (g.Cert == "") != (g.Key == ""):
		return errors.New("geni.cert and geni.key must be given together")
	case g.OldestTLS() == 0:
		return fmt.Errorf("geni.min_tls must be 1.0, 1.2 or 1.3, not %q", g.MinTLS)
	}
	return nil
}
