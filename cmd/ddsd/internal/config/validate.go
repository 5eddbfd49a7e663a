package config

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net"
	"net/url"
	"os"
	"strconv"
	"strings"
	"time"

	"ddsd/internal/charset"
)

// Validate returns every mistake that shows without starting the node.
func (c *Config) Validate() error {
	var problems []error
	problem := func(format string, args ...any) { problems = append(problems, fmt.Errorf(format, args...)) }
	checkURL := func(name, raw string) {
		if u, err := url.Parse(raw); err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https" {
			problem("%s must be a URL that starts with http:// or https://", name)
		} else if u.User != nil {
			problem("%s must have no user name or password in it", name)
		}
	}

	_, port, err := net.SplitHostPort(c.Listen)
	if _, badPort := strconv.ParseUint(port, 10, 16); err != nil || badPort != nil {
		problem("listen: %q is not a host and port such as 127.0.0.1:8401", c.Listen)
	} else if !c.OnLoopback() && !c.Insecure && (c.TLS.Cert == "" || c.Trusting()) {
		problem("listen: %s is not a loopback address, so it needs TLS and access rules, or --insecure", c.Listen)
	}
	if c.URL != "" {
		checkURL("url", c.URL)
	}
	if c.Data == "" {
		problem("data must name a directory")
	}
	checkNSA := func(name, nsa string) {
		if nsa != "" && (!strings.HasPrefix(nsa, "urn:") || strings.ContainsAny(nsa, " \t\r\n")) {
			problem("%s: %q is not a URN such as urn:ogf:network:example.org:2026:nsa", name, nsa)
		}
	}
	checkNSA("nsa", c.NSA)
	checkDegrees := func(name string, degrees *float64, most float64) {
		if degrees != nil && (math.IsNaN(*degrees) || math.Abs(*degrees) > most) {
			problem("location.%s must be from %g to %g", name, -most, most)
		}
	}
	checkDegrees("latitude", c.Location.Latitude, 90)
	checkDegrees("longitude", c.Location.Longitude, 180)
	if (c.TLS.Cert == "") != (c.TLS.Key == "") {
		problem("tls.cert and tls.key must be given together")
	}
	for i, peer := range c.Peers {
		checkURL(fmt.Sprintf("peers[%d]", i), peer.URL)
	}
	for i, agent := range c.Poll {
		checkURL(fmt.Sprintf("poll[%d]", i), agent.URL)
		checkNSA(fmt.Sprintf("poll[%d].nsa", i), agent.NSA)
	}
	for i, d := range c.Domains {
		if (d.Topology == "") == (d.OXP == nil) {
			problem("domains[%d] needs a topology or an oxp, and not both", i)
		} else if d.OXP != nil {
			checkURL(fmt.Sprintf("domains[%d].oxp.url", i), d.OXP.URL)
		}
	}
	if c.RelayOnly && (len(c.Domains) > 0 || c.GENI.Listen != "") {
		problem("relay_only cannot go with domains or geni, which need the topologies read")
	}
	if c.DDS.DocumentLifetime != 0 && c.DDS.DocumentLifetime < time.Second {
		problem("dds.document_lifetime must be at least 1s")
	}
	if c.L2VPN.HoldTime != 0 && c.L2VPN.HoldTime < time.Second {
		problem("l2vpn.hold_time must be at least 1s")
	}
	if c.L2VPN.CountersURL != "" {
		checkURL("l2vpn.counters_url", strings.ReplaceAll(c.L2VPN.CountersURL, "{service_id}", "id"))
	}
	if c.Mail != (Mail{}) && c.Mail.Server == "" {
		problem("mail needs a server")
	}
	if new(slog.Level).UnmarshalText([]byte(c.Log.Level)) != nil {
		problem("log.level must be debug, info, warn or error, not %q", c.Log.Level)
	}
	if c.Log.Format != "text" && c.Log.Format != "json" {
		problem("log.format must be text or json, not %q", c.Log.Format)
	}
	return errors.Join(append(problems, c.validateAccess(), c.validateSigning(), c.GENI.validate())...)
}

// OnLoopback reports whether only this machine can reach the node.
func (c *Config) OnLoopback() bool {
	host, _, _ := net.SplitHostPort(c.Listen)
	return IsLoopback(host)
}

// Secret returns a setting that may be given in place or in a file.
func Secret(name, value, file string) (string, error) {
	if file == "" {
		return value, nil
	}
	if value != "" {
		return "", fmt.Errorf("give %s or %s_file, not both", name, name)
	}
	data, err := os.ReadFile(file)
	if err == nil {
		data, err = charset.ToUTF8(data)
	}
	if err != nil {
		return "", fmt.Errorf("%s_file: %w", name, err)
	}
	return strings.TrimRight(string(data), "\r\n"), nil
}
