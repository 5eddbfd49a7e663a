package config

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
)

// An override is a setting that has a flag, and a variable named after it.
type override struct {
	name, usage string
	// Exactly one of these is set.
	text   func(*Config) *string
	toggle func(*Config) *bool
	list   func(*Config, []string)
}

var overrides = []override{
	{name: "listen", usage: "listen on this `ADDRESS` (default 127.0.0.1:8401)", text: func(c *Config) *string { return &c.Listen }},
	{name: "url", usage: "the `URL` at which peers reach this node (default: from --listen)", text: func(c *Config) *string { return &c.URL }},
	{name: "data", usage: "keep all state in this `DIR` (default ddsd-data)", text: func(c *Config) *string { return &c.Data }},
	{name: "nsa", usage: "this node's identifier, a `URN` (default: made up once, and kept)", text: func(c *Config) *string { return &c.NSA }},
	{name: "peer", usage: "subscribe to this DDS base `URL`; each side names the other (repeatable)", list: setPeers},
	{name: "topology", usage: "own the domain in this watched SDX JSON or NML `FILE`, with the sim driver (repeatable)", list: setTopologies},
	{name: "oxp", usage: "own the domain of the SDX orchestrator at this base `URL`, with the sdx driver (repeatable)", list: setOXPs},
	{name: "tls-cert", usage: "this node's certificate chain, a PEM `FILE`", text: func(c *Config) *string { return &c.TLS.Cert }},
	{name: "tls-key", usage: "the certificate's private key, a PEM `FILE`", text: func(c *Config) *string { return &c.TLS.Key }},
	{name: "tls-ca", usage: "trust the authorities in this PEM `FILE`", text: func(c *Config) *string { return &c.TLS.CA }},
	{name: "geni-listen", usage: "serve the GENI AM API, over TLS, on this `ADDRESS`", text: func(c *Config) *string { return &c.GENI.Listen }},
	{name: "geni-roots", usage: "trust the GENI authorities in this PEM `FILE` or directory", text: func(c *Config) *string { return &c.GENI.Roots }},
	{name: "insecure", usage: "serve beyond loopback without TLS or access rules; with no rules, every caller is trusted", toggle: func(c *Config) *bool { return &c.Insecure }},
	{name: "skip-recovery", usage: "start a new or restored store without waiting for a peer", toggle: func(c *Config) *bool { return &c.SkipRecovery }},
	{name: "log-level", usage: "log at this `LEVEL`: debug, info, warn or error (default info)", text: func(c *Config) *string { return &c.Log.Level }},
}

func setPeers(c *Config, urls []string) {
	c.Peers = nil
	for _, url := range urls {
		c.Peers = append(c.Peers, Peer{URL: url})
	}
}

// setTopologies replaces the domains that come from files, and keeps the others.
func setTopologies(c *Config, files []string) {
	c.Domains = slices.DeleteFunc(c.Domains, func(d Domain) bool { return d.Topology != "" })
	for _, file := range files {
		c.Domains = append(c.Domains, Domain{Topology: file})
	}
}

// AddFlags defines the flags that Load reads.
func AddFlags(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.String("config", "", "read settings from this YAML `FILE`")
	for _, o := range overrides {
		switch {
		case o.text != nil:
			flags.String(o.name, "", o.usage)
		case o.toggle != nil:
			flags.Bool(o.name, false, o.usage)
		default:
			flags.StringArray(o.name, nil, o.usage)
		}
	}
}

// Load returns the checked settings. It may be called again, to reload the file.
func Load(flags *pflag.FlagSet, getenv func(string) string) (c Config, err error) {
	c = Default()
	if file := given(flags, getenv, "config"); file != nil {
		if c, err = ReadFile(file[0]); err != nil {
			return c, err
		}
	}
	for _, o := range overrides {
		switch values := given(flags, getenv, o.name); {
		case values == nil:
		case o.text != nil:
			*o.text(&c) = values[0]
		case o.toggle != nil:
			if *o.toggle(&c), err = strconv.ParseBool(values[0]); err != nil {
				return c, fmt.Errorf("%s must be true or false, not %q", variable(o.name), values[0])
			}
		default:
			o.list(&c, values)
		}
	}
	// A file is the same file whatever directory the node is next started in.
	for _, p := range c.paths() {
		if *p != "" {
			if *p, err = filepath.Abs(*p); err != nil {
				return c, err
			}
		}
	}
	return c, c.Validate()
}

// given returns a flag's values, or else its variable's, or nil.
func given(flags *pflag.FlagSet, getenv func(string) string, name string) []string {
	flag := flags.Lookup(name)
	list, isList := flag.Value.(pflag.SliceValue)
	text := strings.TrimSpace(getenv(variable(name)))
	switch {
	case flag.Changed && isList:
		return list.GetSlice()
	case flag.Changed:
		return []string{flag.Value.String()}
	case text == "":
		return nil
	case !isList:
		return []string{text}
	}
	var values []string
	for value := range strings.SplitSeq(text, ",") {
		if value = strings.TrimSpace(value); value != "" {
			values = append(values, value)
		}
	}
	return values
}

func variable(flag string) string {
	return "DDSD_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_"))
}
