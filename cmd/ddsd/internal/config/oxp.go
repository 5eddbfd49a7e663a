package config

import (
	"slices"
	"time"
)

// An OXP is a domain's SDX orchestrator, written as its URL alone or as a mapping.
type OXP struct {
	URL          string        `yaml:"url"`
	Flavor       string        `yaml:"flavor"`
	Username     string        `yaml:"username"`
	Password     string        `yaml:"password"`
	PasswordFile string        `yaml:"password_file"`
	Token        string        `yaml:"token"`
	TokenFile    string        `yaml:"token_file"`
	CA           string        `yaml:"ca"`
	Ranges       string        `yaml:"ranges"`
	Timeout      time.Duration `yaml:"timeout"`
	PullEvery    time.Duration `yaml:"pull_every"`
}

// UnmarshalText reads the short form.
func (o *OXP) UnmarshalText(url []byte) error {
	o.URL = string(url)
	return nil
}

// setOXPs replaces the domains that come from orchestrators, and keeps the others.
func setOXPs(c *Config, urls []string) {
	c.Domains = slices.DeleteFunc(c.Domains, func(d Domain) bool { return d.OXP != nil })
	for _, url := range urls {
		c.Domains = append(c.Domains, Domain{OXP: &OXP{URL: url}})
	}
}
