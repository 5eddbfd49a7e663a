package node

import (
	"crypto/x509"
	"errors"
	"fmt"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/provisioning"
)

func (n *Node) openController() (err error) {
	tuning := n.settings.L2VPN
	opts := provisioning.Options{
		Describe: n.describe, Recovered: n.requester.Recovered(), Confirmed: n.requester.Confirmed, DocumentLifetime: n.settings.DDS.DocumentLifetime,
		AnswerWait: tuning.AnswerWait, HoldTime: tuning.HoldTime, ReconcileEvery: tuning.ReconcileEvery,
		Adopters: n.settings.Signing.Adopters, Relays: n.settings.Signing.Relays, Outsiders: n.requester.Outsiders,
		RelayOnly: n.settings.RelayOnly, CountersURL: tuning.CountersURL, Metrics: n.metrics, Logger: n.log,
		Listeners: provisioning.Listeners{Client: n.guard.Supplied, CheckURL: n.guard.CheckURL, Rights: n.guard.UserRights},
	}
	for i, d := range n.settings.Domains {
		owned := provisioning.Domain{Topology: d.Topology, Driver: d.Driver, OVS: (*provisioning.OVS)(d.OVS), Homes: allowancesOf(d.Homes)}
		if owned.OXP, err = oxpOptions(d.OXP); err != nil {
			return fmt.Errorf("domains[%d]: %w", i, err)
		}
		opts.Domains = append(opts.Domains, owned)
	}
	if opts.Mail, err = mailOptions(n.settings.Mail); err != nil {
		return err
	}
	n.controller, err = provisioning.New(n.space, n.store, opts)
	n.parts = append(n.parts, n.controller.Run, n.describePeers)
	return err
}

func mailOptions(settings config.Mail) (*provisioning.Mail, error) {
	if settings.Server == "" {
		return nil, nil
	}
	password, err := config.Secret("mail.password", settings.Password, settings.PasswordFile)
	if err != nil {
		return nil, err
	}
	roots, err := loadRoots("mail.ca", settings.CA)
	return &provisioning.Mail{
		Server: settings.Server, From: settings.From, Username: settings.Username, Password: password, TLS: settings.TLS, RootCAs: roots,
	}, err
}

// oxpOptions reads the files that the settings name.
func oxpOptions(settings *config.OXP) (*provisioning.OXP, error) {
	if settings == nil {
		return nil, nil
	}
	password, badPassword := config.Secret("oxp.password", settings.Password, settings.PasswordFile)
	token, badToken := config.Secret("oxp.token", settings.Token, settings.TokenFile)
	roots, badRoots := loadRoots("oxp.ca", settings.CA)
	return &provisioning.OXP{
		URL: settings.URL, Flavor: settings.Flavor, Username: settings.Username, Password: password, Token: token,
		RootCAs: roots, Ranges: settings.Ranges, Timeout: settings.Timeout, PullEvery: settings.PullEvery,
	}, errors.Join(badPassword, badToken, badRoots)
}

// loadRoots returns nil, which means the system's authorities, for no file.
func loadRoots(setting, file string) (*x509.CertPool, error) {
	roots, err := pki.ReadRoots(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", setting, err)
	}
	return roots, nil
}

func allowancesOf(homes []config.Home) (allowances []provisioning.Allowance) {
	for _, home := range homes {
		allowances = append(allowances, provisioning.Allowance(home))
	}
	return allowances
}
