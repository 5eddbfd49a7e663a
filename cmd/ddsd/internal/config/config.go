// Package config reads a node's settings from a YAML file, DDSD_* variables and
// flags, each overriding the one before. An unknown key is an error.
package config

import "time"

// Config is all of a node's settings. A zero duration or size means the default
// of the package that uses it; docs/configuration.md lists them.
type Config struct {
	Listen string `yaml:"listen"`
	// URL is how peers reach this node. By default it is made from Listen.
	URL  string `yaml:"url"`
	Data string `yaml:"data"`
	// NSA is made up on the first start if it is not given, and kept with the data.
	NSA      string   `yaml:"nsa"`
	Name     string   `yaml:"name"`
	Contact  Contact  `yaml:"contact"`
	Location Location `yaml:"location"`

	TLS      TLS      `yaml:"tls"`
	Insecure bool     `yaml:"insecure"`
	Access   Access   `yaml:"access"`
	Signing  Signing  `yaml:"signing"`
	Outbound Outbound `yaml:"outbound"`
	Limits   Limits   `yaml:"limits"`

	Peers        []Peer   `yaml:"peers"`
	SkipRecovery bool     `yaml:"skip_recovery"`
	Domains      []Domain `yaml:"domains"`
	Poll         []Agent  `yaml:"poll"`
	// RelayOnly makes a node pass documents on without reading them.
	RelayOnly bool `yaml:"relay_only"`
	// Documents is a watched directory of documents to publish.
	Documents string `yaml:"documents"`

	DDS     DDS     `yaml:"dds"`
	L2VPN   L2VPN   `yaml:"l2vpn"`
	Mail    Mail    `yaml:"mail"`
	GENI    GENI    `yaml:"geni"`
	Storage Storage `yaml:"storage"`
	Log     Log     `yaml:"log"`
}

// Default returns the settings of a node that runs alone on loopback.
func Default() Config {
	return Config{Listen: "127.0.0.1:8401", Data: "ddsd-data", Log: Log{Level: "info", Format: "text"}}
}

// Contact is whom to call about the node. It is published.
type Contact struct {
	Name  string `yaml:"name"`
	Email string `yaml:"email"`
	Phone string `yaml:"phone"`
}

// Location is where the node runs. It is published.
type Location struct {
	Name      string   `yaml:"name"`
	Latitude  *float64 `yaml:"latitude"`
	Longitude *float64 `yaml:"longitude"`
}

// TLS names PEM files. The certificate serves both as server and as client.
type TLS struct {
	Cert string `yaml:"cert"`
	Key  string `yaml:"key"`
	CA   string `yaml:"ca"`
}

// A Peer is written as its URL alone, or as a mapping.
type Peer struct {
	URL      string `yaml:"url"`
	PullOnly bool   `yaml:"pull_only"`
	// DN is whom its notifications come from, if not the certificate that it serves.
	DN string `yaml:"dn"`
}

// UnmarshalText reads the short form.
func (p *Peer) UnmarshalText(url []byte) error {
	p.URL = string(url)
	return nil
}

// An Agent runs no DDS, and is polled. It is written as the URL of its NSA
// description, or as a mapping.
type Agent struct {
	URL string `yaml:"url"`
	// NSA is needed when the URL is that of a topology, which names no agent.
	NSA string `yaml:"nsa"`
}

// UnmarshalText reads the short form.
func (a *Agent) UnmarshalText(url []byte) error {
	a.URL = string(url)
	return nil
}

// A Domain is a network that the node owns.
type Domain struct {
	Topology string `yaml:"topology"`
	Driver   string `yaml:"driver"`
	OXP      *OXP   `yaml:"oxp"`
	OVS      *OVS   `yaml:"ovs"`
	Homes    []Home `yaml:"homes"`
}

// OVS says where a domain's Open vSwitch is, and what it calls nodes and ports.
type OVS struct {
	RunDir     string            `yaml:"rundir"`
	Bridges    map[string]string `yaml:"bridges"`
	Interfaces map[string]string `yaml:"interfaces"`
}

// DDS tunes the document service.
type DDS struct {
	DocumentLifetime time.Duration `yaml:"document_lifetime"`
	KeepAlive        time.Duration `yaml:"keep_alive"`
	RetryFor         time.Duration `yaml:"retry_for"`
	BatchDocuments   int           `yaml:"batch_documents"`
	BatchSize        Size          `yaml:"batch_size"`
	AuditEvery       time.Duration `yaml:"audit_every"`
	RepairEvery      time.Duration `yaml:"repair_every"`
	PullEvery        time.Duration `yaml:"pull_every"`
	PollEvery        time.Duration `yaml:"poll_every"`
}

// L2VPN tunes the controller.
type L2VPN struct {
	AnswerWait     time.Duration `yaml:"answer_wait"`
	HoldTime       time.Duration `yaml:"hold_time"`
	ReconcileEvery time.Duration `yaml:"reconcile_every"`
	CountersURL    string        `yaml:"counters_url"`
}

// Mail is the SMTP server for notifications. With no Server none are sent.
type Mail struct {
	Server       string `yaml:"server"`
	From         string `yaml:"from"`
	Username     string `yaml:"username"`
	Password     string `yaml:"password"`
	PasswordFile string `yaml:"password_file"`
	TLS          string `yaml:"tls"`
	CA           string `yaml:"ca"`
}

// Storage tunes the data directory.
type Storage struct {
	MinFree Size `yaml:"min_free"`
}

// Log chooses what is logged, and how.
type Log struct {
	Level  string `yaml:"level"`
	Format string `yaml:"format"`
}
