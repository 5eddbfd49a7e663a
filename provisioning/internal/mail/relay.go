package mail

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/mail"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"
)

// smtpTimeout bounds connecting, and then each message.
const smtpTimeout = time.Minute

// authRequired is about our settings, though some servers say it only at RCPT.
const authRequired = 530

// A relay is the SMTP server that takes all of a node's mail.
type relay struct {
	host               string
	address            string
	mode               TLSMode
	roots              *x509.CertPool
	from               *mail.Address
	username, password string
}

// domain is the sender's, and makes Message-IDs unique in the world.
func (r *relay) domain() string {
	return r.from.Address[strings.LastIndexByte(r.from.Address, '@')+1:]
}

// An outcome is what came of one try at sending a message.
type outcome int

const (
	delivered outcome = iota
	refused           // this message, for good
	deferred          // this recipient, for now
	unusable          // the server takes nothing from us
)

// A session sends messages over one connection, made when it is first needed.
type session struct {
	relay  *relay
	client *gomail.Client
	smtp   *smtp.Client
	hangUp context.CancelFunc
}

func (s *session) send(ctx context.Context, l letter) (outcome, error) {
	msg, err := s.relay.message(l)
	if err != nil {
		return refused, err
	}
	if s.smtp == nil {
		if err := s.open(ctx); err != nil {
			s.close()
			return unusable, err
		}
	}
	if err = s.client.SendWithSMTPClient(s.smtp, msg); err != nil {
		// The connection may be broken, or in the middle of a command.
		s.close()
	}
	if msg.IsDelivered() {
		return delivered, nil
	}
	return classify(err), err
}

// classify lets only a refusal of the recipient or the content drop a message.
// A refused sender is the operator's to mend, and the mail waits for that.
func classify(err error) outcome {
	var failure *gomail.SendError
	switch {
	case !errors.As(err, &failure), failure.ErrorCode() == authRequired,
		failure.Reason == gomail.ErrConnCheck, failure.Reason == gomail.ErrSMTPMailFrom:
		return unusable
	case failure.ErrorCode() >= 500:
		return refused
	}
	return deferred
}

func (s *session) open(ctx context.Context) (err error) {
	ctx, s.hangUp = context.WithCancel(ctx)
	if s.client, err = gomail.NewClient(s.relay.host, s.relay.clientOptions(ctx)...); err != nil {
		return err
	}
	s.smtp, err = s.client.DialToSMTPClientWithContext(ctx)
	return err
}

func (s *session) close() {
	if s.smtp != nil {
		// A failed QUIT changes nothing: every message has had its answer.
		_ = s.client.CloseWithSMTPClient(s.smtp)
	}
	if s.hangUp != nil {
		s.hangUp()
	}
	s.smtp, s.hangUp = nil, nil
}

// clientOptions ties the connection to life. By itself go-mail heeds a context
// only while dialling, and leaves the connection open if the greeting fails.
func (r *relay) clientOptions(life context.Context) []gomail.Option {
	config := &tls.Config{ServerName: r.host, RootCAs: r.roots, MinVersion: tls.VersionTLS12}
	dial := func(ctx context.Context, network, _ string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(ctx, network, r.address)
		if err != nil {
			return nil, err
		}
		context.AfterFunc(life, func() { conn.Close() })
		if r.mode == ImplicitTLS {
			return tls.Client(conn, config), nil
		}
		return conn, nil
	}
	policy := gomail.NoTLS
	if r.mode == StartTLS {
		policy = gomail.TLSMandatory
	}
	options := []gomail.Option{
		gomail.WithDialContextFunc(dial), gomail.WithTimeout(smtpTimeout),
		gomail.WithTLSPolicy(policy), gomail.WithTLSConfig(config),
	}
	if r.username != "" {
		options = append(options, gomail.WithUsername(r.username), gomail.WithPassword(r.password),
			gomail.WithOpportunisticSMTPAuth(gomail.SMTPAuthPlain, gomail.SMTPAuthLogin))
	}
	return options
}

func (r *relay) message(l letter) (*gomail.Msg, error) {
	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	msg.FromMailAddress(r.from)
	msg.Subject(l.Subject)
	msg.SetMessageIDWithValue(l.ID)
	msg.SetDateWithValue(l.Queued)
	// RFC 3834: vacation responders leave such a message unanswered.
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	msg.SetBodyString(gomail.TypeTextPlain, l.Body)
	return msg, msg.To(l.To)
}
