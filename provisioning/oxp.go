package provisioning

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"time"

	"github.com/gorilla/mux"

	"ddsd/provisioning/internal/domain"
	"ddsd/provisioning/internal/driver/sdx"
)

// An OXP is an exchange point's SDX orchestrator, which supplies a domain's
// topology and builds its circuits. Only URL is needed.
type OXP struct {
	// URL is the base of the orchestrator's API. It may hold a user name and password.
	URL string
	// Flavor is "kytos" (the default) or "oess".
	Flavor string
	// Username and Password are sent as Basic credentials, or Token as a bearer token.
	Username, Password, Token string
	// RootCAs replaces the system's authorities.
	RootCAs *x509.CertPool
	// Ranges is "one" circuit for a range of VLANs (the default for Kytos), or "per-vlan".
	Ranges string
	// Timeout bounds each request; 40 s by default.
	Timeout time.Duration
	// PullEvery is how often the topology is read; 10 s by default.
	PullEvery time.Duration
}

func (d Domain) openOXP() (domain.Config, error) {
	if d.OXP == nil || d.Topology != "" || d.Driver != "" && d.Driver != sdx.Name {
		return domain.Config{}, fmt.Errorf("an oxp and the %s driver go together, and with no topology file", sdx.Name)
	}
	return d.OXP.open(&http.Transport{
		TLSClientConfig: &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: d.OXP.RootCAs},
		Proxy:           http.ProxyFromEnvironment,
		// Web servers close an idle connection after as little as 5 s, and a POST
		// that crossed with that would fail.
		IdleConnTimeout: 3 * time.Second,
	})
}

func (o *OXP) open(transport http.RoundTripper) (domain.Config, error) {
	d, err := sdx.New(sdx.Options{
		URL: o.URL, Flavor: sdx.Flavor(o.Flavor), Username: o.Username, Password: o.Password, Token: o.Token,
		Ranges: sdx.Ranges(o.Ranges), Timeout: o.Timeout, PullEvery: o.PullEvery, Transport: transport,
	})
	if err != nil {
		return domain.Config{}, fmt.Errorf("oxp: %w", err)
	}
	return domain.Config{Source: d, Driver: d}, nil
}

func (c *Controller) mountPushes(router *mux.Router) {
	var pushes sdx.Pushes
	for _, owned := range c.domains {
		if d, ok := owned.Source.(*sdx.Driver); ok {
			pushes = append(pushes, d)
		}
	}
	router.Handle(sdx.PushPath, pushes)
	router.Handle(sdx.PushPath+"/", pushes)
}
