package pki

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"log/slog"
	"os"
	"sync"
)

// Files name a node's PEM files. Any may be empty.
type Files struct{ Cert, Key, CA string }

// Credentials are what the files held at one time. They never change.
type Credentials struct {
	// Chain is nil without a certificate, and Roots without authorities.
	Chain *tls.Certificate
	Roots *x509.CertPool
	// PublicRoots are Roots and the system's authorities.
	PublicRoots *x509.CertPool
}

// Client returns the settings for a connection to a server that roots vouch for.
func (c *Credentials) Client(roots *x509.CertPool) *tls.Config {
	config := &tls.Config{MinVersion: tls.VersionTLS12, RootCAs: roots}
	if c.Chain != nil {
		config.Certificates = []tls.Certificate{*c.Chain}
	}
	return config
}

// Read loads the files once.
func (f Files) Read() (c *Credentials, err error) {
	c = new(Credentials)
	if f.Cert != "" {
		chain, err := ReadChain(f.Cert, f.Key)
		if err != nil {
			return nil, fmt.Errorf("certificate and key: %w", err)
		}
		c.Chain = &chain
	}
	if f.CA == "" {
		return c, nil
	}
	if c.Roots, err = ReadRoots(f.CA); err != nil {
		return nil, fmt.Errorf("authorities: %w", err)
	}
	if c.PublicRoots, err = x509.SystemCertPool(); err != nil {
		c.PublicRoots = x509.NewCertPool()
	}
	return c, addRoots(c.PublicRoots, f.CA)
}

// A Source follows the files as they are replaced.
type Source struct {
	files Files
	log   *slog.Logger

	mu      sync.Mutex
	seen    [3]os.FileInfo
	current *Credentials
}

// Watch fails if the files are not usable now.
func (f Files) Watch(log *slog.Logger) (s *Source, err error) {
	s = &Source{files: f, log: log}
	s.changed()
	s.current, err = f.Read()
	return s, err
}

// Current returns the last usable credentials, and the same pointer until they
// change. So a certificate and its key need not be replaced at the same instant.
func (s *Source) Current() *Credentials {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.changed() {
		return s.current
	}
	if next, err := s.files.Read(); err != nil {
		s.log.Warn("the TLS files have changed and are not usable; keeping the old ones", "error", err)
	} else {
		s.current = next
		s.log.Info("reloaded the TLS files")
	}
	return s.current
}

// Follow turns to other files, given what has just been read from them.
func (s *Source) Follow(f Files, read *Credentials) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if f != s.files {
		s.files, s.current, s.seen = f, read, [3]os.FileInfo{}
	}
}

func (s *Source) changed() (changed bool) {
	for i, path := range []string{s.files.Cert, s.files.Key, s.files.CA} {
		if path == "" {
			continue
		}
		now, _ := os.Stat(path) // Reading will say what is wrong.
		if before := s.seen[i]; now == nil || before == nil {
			changed = changed || now != before
		} else if !os.SameFile(now, before) || !now.ModTime().Equal(before.ModTime()) || now.Size() != before.Size() {
			changed = true
		}
		s.seen[i] = now
	}
	return changed
}

// Server returns a listener's settings, or nil if there is no certificate.
// A client need not show a certificate, since it may have a token.
func (s *Source) Server() *tls.Config {
	if s.Current().Chain == nil {
		return nil
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) {
		c := s.Current()
		config := &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{*c.Chain}}
		if c.Roots != nil {
			config.ClientCAs, config.ClientAuth = c.Roots, tls.VerifyClientCertIfGiven
		}
		return config, nil
	}}
}
