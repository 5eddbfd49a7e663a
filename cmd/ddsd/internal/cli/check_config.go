package cli

import (
	"errors"
	"fmt"
	"log/slog"
	"os"

	"ddsd/cmd/ddsd/internal/access"
	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/pki"
	"ddsd/internal/parselimit"
	"ddsd/provisioning"
)

// checkConfig goes as far as a start does without a socket or the data directory.
func (e *examination) checkConfig(data []byte) {
	if info, err := os.Stat(e.File); err != nil || !info.Mode().IsRegular() {
		e.fault(errors.New("a configuration must be a file, since its paths start from the file's directory"), nil)
		return
	}
	settings, err := config.ReadFile(e.File)
	if err != nil {
		e.fault(err, nil)
		return
	}
	lines := yamlLines(data)
	within := func(setting string, errs ...error) {
		for _, err := range errs {
			if err != nil {
				e.fault(fmt.Errorf("%s: %w", setting, err), lines)
			}
		}
	}
	if err := settings.Validate(); err != nil {
		e.fault(err, lines)
		return
	}
	_, err = access.New(settings, "https://"+settings.Listen, slog.New(slog.DiscardHandler))
	parselimit.Set(0, 0) // The next file is not this node's.
	e.fault(err, lines)
	for i, d := range settings.Domains {
		within(fmt.Sprintf("domains[%d]", i), checkDomain(d)...)
		if d.Topology != "" {
			within(fmt.Sprintf("domains[%d].topology", i), e.checkOwnTopology(d.Topology))
		}
	}
	if m := settings.Mail; m.Server != "" {
		password, badPassword := config.Secret("password", m.Password, m.PasswordFile)
		_, badRoots := pki.ReadRoots(m.CA)
		relay := provisioning.Mail{Server: m.Server, From: m.From, Username: m.Username, Password: password, TLS: m.TLS}
		if within("mail", badPassword, badRoots); badPassword == nil {
			within("mail", relay.Check())
		}
	}
	if settings.Documents != "" {
		_, err := os.ReadDir(settings.Documents)
		within("documents", err)
	}
	within("geni", checkPEM(settings.GENI.Cert, settings.GENI.Key, settings.GENI.Roots)...)
	within("signing", checkPEM(settings.Signing.Cert, settings.Signing.Key, settings.Signing.Roots)...)
}

func checkPEM(cert, key, roots string) []error {
	_, badPair := pki.Files{Cert: cert, Key: key}.Read()
	if roots == "" {
		return []error{badPair}
	}
	authorities, badRoots := pki.ReadBundle(roots)
	if badRoots == nil && len(authorities) == 0 {
		badRoots = fmt.Errorf("%s holds no certificate", roots)
	}
	return []error{badPair, badRoots}
}

func checkDomain(d config.Domain) []error {
	owned := provisioning.Domain{Topology: d.Topology, Driver: d.Driver, OVS: (*provisioning.OVS)(d.OVS)}
	if d.OXP == nil {
		return []error{owned.Check()}
	}
	password, badPassword := config.Secret("oxp.password", d.OXP.Password, d.OXP.PasswordFile)
	token, badToken := config.Secret("oxp.token", d.OXP.Token, d.OXP.TokenFile)
	_, badRoots := pki.ReadRoots(d.OXP.CA)
	owned.OXP = &provisioning.OXP{URL: d.OXP.URL, Flavor: d.OXP.Flavor, Ranges: d.OXP.Ranges, Username: d.OXP.Username, Password: password, Token: token}
	return []error{badPassword, badToken, badRoots, owned.Check()}
}

// checkOwnTopology reports what is wrong inside the file under the file's own name.
func (e *examination) checkOwnTopology(file string) error {
	data, err := readInput(file)
	if err == nil {
		topology := examination{File: file, Kind: kindTopology}
		topology.readBare(data)
		e.Findings = append(e.Findings, topology.Findings...)
	}
	return err
}
