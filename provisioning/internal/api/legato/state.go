package legato

import (
	"slices"

	"ddsd/internal/l2vpn"
	"ddsd/provisioning/internal/exchange"
)

// stateOf maps an L2VPN onto the standard's six states.
func stateOf(s l2vpn.Service) state {
	ungranted := func(segment l2vpn.Segment) bool { return !exchange.State(segment.State).Granted() }
	switch {
	case !s.Archived.IsZero():
		return terminated
	case s.Status == l2vpn.Up:
		return active
	case s.Status != l2vpn.Provisioning:
		return inactive
	case len(s.Segments) == 0:
		return feasibilityChecked
	case slices.ContainsFunc(s.Segments, ungranted):
		return designed
	}
	return reserved
}
