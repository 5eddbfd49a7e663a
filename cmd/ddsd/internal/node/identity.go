package node

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"ddsd/cmd/ddsd/internal/config"
	"ddsd/storage"
)

const nsaKey = "node/nsa"

// settleNSA returns the node's identifier, which belongs with its data: under
// another one, its services would have no home and its domains two claimants.
func settleNSA(store *storage.Store, settings config.Config) (string, error) {
	stored, err := store.Get(nsaKey)
	switch {
	case errors.Is(err, storage.ErrNotFound):
	case err != nil:
		return "", err
	case settings.NSA != "" && settings.NSA != string(stored):
		return "", fmt.Errorf("the data in %s is that of node %s, not %s: keep that nsa, or use another data directory", settings.Data, stored, settings.NSA)
	default:
		return string(stored), nil
	}
	// On a first start a missing file is a slip of the pen. Later it is a fault
	// of one domain, which must not stop the others.
	for i, d := range settings.Domains {
		if _, err := os.Stat(d.Topology); d.Topology != "" && err != nil {
			return "", fmt.Errorf("domains[%d].topology: %w", i, err)
		}
	}
	nsa := cmp.Or(settings.NSA, fmt.Sprintf("urn:ogf:network:%s.ddsd.invalid:%d:nsa", uuid.NewString()[:8], time.Now().Year()))
	return nsa, store.Write(storage.Change{Key: nsaKey, Value: []byte(nsa)})
}

// publicURL returns where peers reach the node, with no final slash.
func publicURL(settings config.Config, bound net.Addr) (string, error) {
	if settings.URL != "" {
		return strings.TrimRight(settings.URL, "/"), nil
	}
	address, err := publicAddress(settings.Listen, bound)
	if settings.TLS.Cert != "" {
		return "https://" + address, err
	}
	return "http://" + address, err
}

// publicAddress returns the host and port at which others reach a listener.
func publicAddress(listen string, bound net.Addr) (string, error) {
	host, _, err := net.SplitHostPort(listen)
	if err == nil && (host == "" || net.ParseIP(host).IsUnspecified()) {
		host, err = os.Hostname()
	}
	address, ok := bound.(*net.TCPAddr)
	if err != nil || !ok {
		return "", errors.Join(errors.New("cannot work out this node's URL: set url"), err)
	}
	return net.JoinHostPort(host, strconv.Itoa(address.Port)), nil
}
