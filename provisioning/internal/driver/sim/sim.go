// Package sim is the driver that configures no equipment. It lets a domain book
// resources and take part in services, for trials and for planning.
package sim

import (
	"context"
	"crypto/sha256"
	"fmt"
	"sync"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/driver"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/path"
)

// A Driver only remembers what it was asked for. The zero value is ready to use.
type Driver struct {
	mu       sync.Mutex
	standing map[string][]string
}

// Abilities says that everything can be simulated.
func (*Driver) Abilities() exchange.Abilities {
	return exchange.Abilities{
		Driver:     l2vpn.Simulated,
		VLANs:      []vlan.Kind{vlan.KindTag, vlan.KindRange, vlan.KindUntagged, vlan.KindAll},
		Multipoint: true,
	}
}

// Apply derives each id from the circuit, so that ids outlast a restart.
func (d *Driver) Apply(_ context.Context, service string, circuits []path.Circuit) ([]string, error) {
	var ids []string
	for _, c := range circuits {
		sum := sha256.Sum256(fmt.Append(nil, service, c))
		ids = append(ids, fmt.Sprintf("sim-%x", sum[:6]))
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.standing == nil {
		d.standing = map[string][]string{}
	}
	d.standing[service] = ids
	if len(ids) == 0 {
		delete(d.standing, service)
	}
	return ids, nil
}

// Survey returns what was applied since the process started.
func (d *Driver) Survey(context.Context) (map[string]driver.Found, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	found := make(map[string]driver.Found, len(d.standing))
	for service, ids := range d.standing {
		found[service] = driver.Found{IDs: ids}
	}
	return found, nil
}
