package node

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"os"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/internal/identity"
	"ddsd/internal/outbound"
)

// security is how a node meets the network.
type security struct {
	// server is nil for plain HTTP.
	server *tls.Config
	// configured reaches the URLs that the operator chose, and supplied those
	// that came from a caller or a document.
	configured, supplied *http.Client
}

func loadSecurity(settings config.Config) (security, error) {
	roots, err := loadRoots("tls.ca", settings.TLS.CA)
	if err != nil {
		return security{}, err
	}
	var s security
	client := &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: roots}
	if settings.TLS.Cert != "" {
		pair, err := tls.LoadX509KeyPair(settings.TLS.Cert, settings.TLS.Key)
		if err != nil {
			return security{}, fmt.Errorf("tls.cert and tls.key: %w", err)
		}
		client.Certificates = []tls.Certificate{pair}
		s.server = &tls.Config{MinVersion: tls.VersionTLS12, Certificates: client.Certificates}
		if roots != nil {
			s.server.ClientCAs, s.server.ClientAuth = roots, tls.VerifyClientCertIfGiven
		}
	}
	s.configured = &http.Client{Transport: &http.Transport{TLSClientConfig: client, Proxy: http.ProxyFromEnvironment}}
	s.supplied = outbound.Policy{Loopback: true, Private: true}.Client(client)
	return s, nil
}

// loadRoots returns nil, which means the system's authorities, for no file.
func loadRoots(setting, file string) (*x509.CertPool, error) {
	if file == "" {
		return nil, nil
	}
	data, err := os.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", setting, err)
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(data) {
		return nil, fmt.Errorf("%s: %s holds no PEM certificate", setting, file)
	}
	return roots, nil
}

// identify puts the caller in each request's context.
func (security) identify(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		next.ServeHTTP(w, r.WithContext(identity.With(r.Context(), identity.Trusted())))
	})
}
