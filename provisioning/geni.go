package provisioning

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"time"

	"ddsd/provisioning/internal/api/geni"
	"ddsd/provisioning/internal/api/geni/credential"
	"ddsd/provisioning/internal/api/geni/urn"
)

// GENIPath is where the GENI handler answers.
const GENIPath = geni.Path

// GENI configures the aggregate manager.
type GENI struct {
	// Roots are the authorities whose users and slices are trusted.
	Roots []*x509.Certificate
	// Authority names the aggregate in URNs, and must be the same on every node; "ddsd" by default.
	Authority string
	// URL is how clients reach the handler, GENIPath included.
	URL string
	// Version is shown by GetVersion, unless it is empty.
	Version string
	// Neighbours gives, by port id, the URN of the other aggregate's interface at its far end.
	Neighbours map[string]string
	// Allocation is how long an allocated sliver is held, and MaxAllocation how far
	// ahead it may be renewed; 10 minutes and 2 hours by default.
	Allocation, MaxAllocation time.Duration
	// Lifetime and MaxLifetime are those of a provisioned one; 7 and 90 days by default.
	Lifetime, MaxLifetime time.Duration
}

var geniAuthority = regexp.MustCompile(`^[a-zA-Z0-9][a-zA-Z0-9._:-]*$`)

// GENI returns the handler of the GENI AM API. Serve it over TLS with
// tls.RequestClientCert: it verifies the certificates itself.
func (c *Controller) GENI(opts GENI) (http.Handler, error) {
	const day = 24 * time.Hour
	roots, err := credential.NewRoots(opts.Roots)
	if err != nil {
		return nil, fmt.Errorf("roots: %w", err)
	}
	api := &geni.API{
		Desk: c.desk, Roots: roots, Authority: cmp.Or(opts.Authority, "ddsd"), URL: opts.URL, Version: opts.Version,
		Neighbours: opts.Neighbours, Logger: c.opts.Logger,
	}
	api.MaxAllocation, api.MaxLifetime = cmp.Or(opts.MaxAllocation, max(2*time.Hour, opts.Allocation)), cmp.Or(opts.MaxLifetime, max(90*day, opts.Lifetime))
	api.Allocation, api.Lifetime = cmp.Or(opts.Allocation, min(10*time.Minute, api.MaxAllocation)), cmp.Or(opts.Lifetime, min(7*day, api.MaxLifetime))
	if min(api.Allocation, api.Lifetime) < 2*time.Second || api.Allocation > api.MaxAllocation || api.Lifetime > api.MaxLifetime {
		return nil, errors.New("allocation and lifetime must each be at least 2s, and no more than its maximum")
	}
	if !geniAuthority.MatchString(api.Authority) {
		return nil, fmt.Errorf("authority: %q is not a name such as example.org", api.Authority)
	}
	for port, far := range opts.Neighbours {
		if name, err := urn.Parse(far); err != nil || name.Type != urn.Interface {
			return nil, fmt.Errorf("neighbours: %s: %q is not the GENI URN of an interface", port, far)
		}
	}
	return api, nil
}

// GENIBusy answers a GENI call that is over a limit, so that the client tries again later.
func GENIBusy(w http.ResponseWriter, reason string) { geni.Busy(w, reason) }
