// Package mailtest is a real SMTP server on loopback, for tests. It uses
// sockets, so it does not work under testing/synctest.
package mailtest

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"io"
	"log"
	"net"
	netmail "net/mail"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/emersion/go-smtp"

	"ddsd/provisioning/internal/mail"
)

// The account that a server with TLS demands, and the sender in its Options.
const (
	Username = "ddsd"
	Password = "correct horse"
	From     = "ddsd@example.org"
)

// patience is how long a wait may last before it fails the test.
const patience = 30 * time.Second

// A Message is what a client offered, decoded.
type Message struct {
	// From and To are the envelope's.
	From, To string
	Header   netmail.Header
	Subject  string
	// Body has LF line ends.
	Body string
	// TLS says whether it came encrypted.
	TLS bool
}

// A Stage is a step of an SMTP transaction.
type Stage int

// The stages. A Message has From at all three, To from Recipient, and the rest at Data.
const (
	Sender Stage = iota
	Recipient
	Data
)

// A Policy returns the SMTP code to refuse a step with, or zero to accept it.
type Policy func(Stage, Message) int

// A Server keeps the messages that it accepts.
type Server struct {
	// Addr is the server's "host:port".
	Addr string
	// CA is its certificate in PEM, as mail.ca wants it.
	CA []byte

	mode     mail.TLSMode
	mu       sync.Mutex
	policy   Policy
	down     bool
	messages []Message
	arrived  chan struct{}
}

// Start runs a server until the test ends. Unless the mode is mail.Plain, it
// takes mail only over TLS and after a login. The empty mode is mail.StartTLS.
func Start(t testing.TB, mode mail.TLSMode) *Server {
	t.Helper()
	socket, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := &Server{Addr: socket.Addr().String(), mode: cmp.Or(mode, mail.StartTLS), arrived: make(chan struct{})}
	server := smtp.NewServer(smtp.BackendFunc(func(c *smtp.Conn) (smtp.Session, error) {
		return &session{server: s, conn: c}, nil
	}))
	server.Domain, server.EnableSMTPUTF8, server.ErrorLog = "smtp.example.org", true, log.New(io.Discard, "", 0)
	var listener net.Listener = gate{socket, s}
	if s.mode != mail.Plain {
		var certificate tls.Certificate
		certificate, s.CA = selfSigned(t)
		server.TLSConfig = &tls.Config{Certificates: []tls.Certificate{certificate}}
	}
	if s.mode == mail.ImplicitTLS {
		listener = tls.NewListener(listener, server.TLSConfig)
	}
	var serving sync.WaitGroup
	serving.Go(func() { _ = server.Serve(listener) })
	t.Cleanup(func() {
		server.Close()
		socket.Close() // Serve may not have registered it yet.
		serving.Wait()
	})
	return s
}

// Options returns what an Outbox needs to reach the server.
func (s *Server) Options() mail.Options {
	opts := mail.Options{Server: s.Addr, From: From, TLS: s.mode}
	if s.mode != mail.Plain {
		opts.Username, opts.Password, opts.RootCAs = Username, Password, x509.NewCertPool()
		opts.RootCAs.AppendCertsFromPEM(s.CA)
	}
	return opts
}

// SetPolicy decides what is refused from now on. Nil accepts everything.
func (s *Server) SetPolicy(policy Policy) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.policy = policy
}

// SetDown makes the server hang up on new connections, or answer them again.
// It keeps its port meanwhile.
func (s *Server) SetDown(down bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.down = down
}

// Messages returns what has been accepted so far, in order.
func (s *Server) Messages() []Message {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.messages)
}

// Wait returns all the messages once there are at least count.
func (s *Server) Wait(t testing.TB, count int) []Message {
	t.Helper()
	return s.wait(t, func(messages []Message) bool { return len(messages) >= count })
}

// WaitFor returns the first message that matches, once there is one.
func (s *Server) WaitFor(t testing.TB, matches func(Message) bool) Message {
	t.Helper()
	messages := s.wait(t, func(messages []Message) bool { return slices.ContainsFunc(messages, matches) })
	return messages[slices.IndexFunc(messages, matches)]
}

func (s *Server) wait(t testing.TB, enough func([]Message) bool) []Message {
	t.Helper()
	timeout := time.After(patience)
	for {
		s.mu.Lock()
		messages, arrived := slices.Clone(s.messages), s.arrived
		s.mu.Unlock()
		if enough(messages) {
			return messages
		}
		select {
		case <-arrived:
		case <-timeout:
			for _, m := range messages {
				t.Logf("mail to %s: %s", m.To, m.Subject)
			}
			t.Fatalf("the awaited mail did not come in %v; %d messages did", patience, len(messages))
		}
	}
}

func (s *Server) keep(m Message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.messages = append(s.messages, m)
	close(s.arrived)
	s.arrived = make(chan struct{})
}

// A gate closes the connections that arrive while its server is down.
type gate struct {
	net.Listener
	server *Server
}

func (g gate) Accept() (net.Conn, error) {
	for {
		conn, err := g.Listener.Accept()
		g.server.mu.Lock()
		down := g.server.down
		g.server.mu.Unlock()
		if err != nil || !down {
			return conn, err
		}
		conn.Close()
	}
}
