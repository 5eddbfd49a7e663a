package node

import (
	"errors"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/provisioning"
)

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
