package client

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/pflag"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/cmd/ddsd/internal/pki"
)

const defaultTimeout = 30 * time.Second

// Options say which node to ask, and as whom.
type Options struct {
	Node             string
	Files            pki.Files
	Token, TokenFile string
	// Timeout bounds each silence rather than a whole reply, which may be long.
	Timeout time.Duration
}

// AddFlags defines the flags that every client command has.
func (o *Options) AddFlags(flags *pflag.FlagSet) {
	flags.StringVar(&o.Node, "node", "", "the node's `URL` [$DDSD_NODE] (default "+defaultNode()+")")
	flags.StringVar(&o.Files.Cert, "cert", "", "your certificate, a PEM `FILE` [$DDSD_CERT]")
	flags.StringVar(&o.Files.Key, "key", "", "its private key, a PEM `FILE` [$DDSD_KEY]")
	flags.StringVar(&o.Files.CA, "ca", "", "trust the authorities in this PEM `FILE`, not the system's [$DDSD_CA]")
	flags.StringVar(&o.Token, "token", "", "a bearer `TOKEN`; other local users can see a flag [$DDSD_TOKEN]")
	flags.StringVar(&o.TokenFile, "token-file", "", "read the token from this `FILE` [$DDSD_TOKEN_FILE]")
	flags.DurationVar(&o.Timeout, "timeout", 0, "give up on a node that is silent for this `DURATION` [$DDSD_TIMEOUT] (default 30s)")
}

func defaultNode() string { return "http://" + config.Default().Listen }

// WithEnvironment fills what no flag gave from the DDSD_* variables.
func (o Options) WithEnvironment() (Options, error) {
	variable := func(name string) string { return strings.TrimSpace(os.Getenv("DDSD_" + name)) }
	for name, value := range map[string]*string{"NODE": &o.Node, "CERT": &o.Files.Cert, "KEY": &o.Files.Key, "CA": &o.Files.CA} {
		*value = cmp.Or(*value, variable(name))
	}
	if o.Token == "" && o.TokenFile == "" {
		o.Token, o.TokenFile = variable("TOKEN"), variable("TOKEN_FILE")
	}
	if text := variable("TIMEOUT"); o.Timeout == 0 && text != "" {
		var err error
		if o.Timeout, err = time.ParseDuration(text); err != nil {
			return o, &OptionError{fmt.Errorf("DDSD_TIMEOUT must be a duration such as 30s, not %q", text)}
		}
	}
	return o, nil
}

// Open returns a client for the flags and the variables. It contacts nobody.
func (o Options) Open() (*Client, error) {
	o, err := o.WithEnvironment()
	if err != nil {
		return nil, err
	}
	return New(o)
}

// New returns a client for exactly these options. Its errors are *OptionError.
func New(o Options) (*Client, error) {
	c, err := o.client()
	if err != nil {
		return nil, &OptionError{err}
	}
	return c, nil
}

func (o Options) client() (*Client, error) {
	node, err := url.Parse(strings.TrimRight(cmp.Or(o.Node, defaultNode()), "/"))
	if err != nil || node.Scheme != "http" && node.Scheme != "https" || node.Hostname() == "" || node.User != nil || strings.ContainsAny(o.Node, "?#") {
		return nil, errors.New("--node must be a URL such as https://node.example.org:8401, with no user or query")
	}
	token, err := o.token()
	switch {
	case err != nil:
		return nil, err
	case token != "" && node.Scheme == "http" && !config.IsLoopback(node.Hostname()):
		return nil, errors.New("a token is sent only over https, or to loopback")
	case (o.Files.Cert == "") != (o.Files.Key == ""):
		return nil, errors.New("--cert and --key go together")
	case o.Timeout < 0:
		return nil, errors.New("--timeout must be positive")
	}
	credentials, err := o.Files.Read()
	if err != nil {
		return nil, err
	}
	return &Client{
		node: node.String(), token: token, anonymous: token == "" && credentials.Chain == nil, timeout: cmp.Or(o.Timeout, defaultTimeout),
		http: &http.Client{
			Transport:     &http.Transport{TLSClientConfig: credentials.Client(credentials.Roots), Proxy: http.ProxyFromEnvironment},
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}, nil
}

func (o Options) token() (string, error) {
	if o.Token != "" && o.TokenFile != "" {
		return "", errors.New("give a token or a token file, not both")
	}
	token, err := config.Secret("token", o.Token, o.TokenFile)
	switch token = strings.TrimSpace(token); {
	case err != nil:
		return "", fmt.Errorf("--token-file: %w", errors.Unwrap(err))
	case token == "" && o.TokenFile != "":
		return "", fmt.Errorf("--token-file: %s is empty", o.TokenFile)
	case strings.ContainsFunc(token, func(r rune) bool { return r <= ' ' || r >= unicode.MaxASCII }):
		return "", errors.New("a token is one word, as 'ddsd token' prints it")
	}
	return token, nil
}
