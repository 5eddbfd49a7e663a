package config

import (
	"errors"
	"fmt"
	"math"
	"strings"
)

// Signing is described in docs/signing.md. Its lists hold NSAs, in which * stands for any text.
type Signing struct {
	// Cert and Key are by default those of TLS, if that certificate names the node's NSA.
	Cert string `yaml:"cert"`
	Key  string `yaml:"key"`
	// Roots turns verification on.
	Roots    string   `yaml:"roots"`
	Required []string `yaml:"required"`
	Adopters []string `yaml:"adopters"`
	Relays   []string `yaml:"relays"`
}

// A Home may book a domain. It is written as its NSA alone, or as a mapping.
type Home struct {
	NSA       string  `yaml:"nsa"`
	Services  int     `yaml:"services"`
	Bandwidth float64 `yaml:"bandwidth"`
}

// UnmarshalText reads the short form.
func (h *Home) UnmarshalText(nsa []byte) error {
	h.NSA = string(nsa)
	return nil
}

func (c *Config) validateSigning() error {
	var problems []error
	problem := func(format string, args ...any) { problems = append(problems, fmt.Errorf(format, args...)) }
	checkPattern := func(list string, i int, pattern string) {
		if !strings.HasPrefix(pattern, "urn:") && !strings.HasPrefix(pattern, "*") || strings.ContainsAny(pattern, " \t\r\n") {
			problem("%s[%d]: %q is not an NSA, or a pattern such as urn:ogf:network:example.org:*", list, i, pattern)
		}
	}
	checkList := func(list string, patterns []string) {
		for i, pattern := range patterns {
			checkPattern(list, i, pattern)
		}
	}
	s := c.Signing
	checkList("signing.required", s.Required)
	checkList("signing.adopters", s.Adopters)
	checkList("signing.relays", s.Relays)
	if (s.Cert == "") != (s.Key == "") {
		problem("signing.cert and signing.key must be given together")
	}
	if len(s.Required) > 0 && s.Roots == "" {
		problem("signing.required needs signing.roots")
	}
	if s.Relays != nil && len(s.Relays) == 0 {
		problem("signing.relays is empty: leave it out to allow every node, or list this node's NSA to allow no other")
	}
	for d, domain := range c.Domains {
		list := fmt.Sprintf("domains[%d].homes", d)
		if domain.Homes != nil && len(domain.Homes) == 0 {
			problem("%s is empty: leave it out to allow every home, or list this node's NSA to allow no other", list)
		}
		for i, home := range domain.Homes {
			if checkPattern(list, i, home.NSA); home.Bandwidth < 0 || math.IsNaN(home.Bandwidth) {
				problem("%s[%d].bandwidth must be 0 or more, in Gbit/s", list, i)
			}
		}
	}
	return errors.Join(problems...)
}
