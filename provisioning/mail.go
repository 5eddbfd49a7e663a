package provisioning

import (
	"crypto/x509"
	"log/slog"

	"ddsd/provisioning/internal/mail"
	"ddsd/storage"
)

// Mail is the SMTP server through which a home tells users of changes and faults.
type Mail struct {
	// Server is a host and port.
	Server             string
	From               string
	Username, Password string
	// TLS is "starttls" (the default), "implicit" or "plain".
	TLS string
	// RootCAs replaces the system's authorities.
	RootCAs *x509.CertPool
}

func (m *Mail) open(store *storage.Store, log *slog.Logger) (*mail.Outbox, error) {
	return mail.New(store, mail.Options{
		Server: m.Server, From: m.From, Username: m.Username, Password: m.Password,
		TLS: mail.TLSMode(m.TLS), RootCAs: m.RootCAs, Logger: log,
	})
}
