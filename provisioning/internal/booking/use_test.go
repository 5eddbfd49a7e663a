package booking

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/path"
)

var (
	window = l2vpn.Window{Start: hour(1), End: hour(2)}
	part   = exchange.Part{Bandwidth: 5, Window: window, Circuits: []path.Circuit{{
		Ends:   []path.End{{Port: "border", VLAN: vlan.Tag(7), Link: "inter"}, {Port: "user", VLAN: vlan.Untagged}},
		Trunks: []path.Trunk{{Link: "inner", Ports: [2]string{"t1", "t2"}, VLAN: vlan.Tag(8)}},
	}}}
)

// partUses is what part should take.
func partUses(w l2vpn.Window, leaving bool) []Use {
	return []Use{
		{"s", "user", vlan.Untagged, "", 5, w, leaving},
		{"s", "border", vlan.Tag(7), "inter", 5, w, leaving},
		{"s", "t1", vlan.Tag(8), "inner", 5, w, leaving},
		{"s", "t2", vlan.Tag(8), "inner", 5, w, leaving},
	}
}

func expectUses(t *testing.T, name string, got, want []Use) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s:\n%s", name, diff)
	}
}

func TestHeldInEachState(t *testing.T) {
	all := partUses(window, false)
	for state, want := range map[exchange.State][]Use{
		exchange.Held: all, exchange.Committed: all, exchange.Active: all, exchange.Failed: all,
		exchange.Waiting: nil, exchange.Refused: nil, exchange.Lapsed: nil,
		exchange.Releasing: partUses(l2vpn.Window{Start: window.Start}, true),
	} {
		expectUses(t, string(state), Held("s", exchange.Booking{Part: part, State: state}), want)
	}
	expectUses(t, "keeps endpoints", Held("s", exchange.Booking{Part: part, State: exchange.Refused, KeepsEndpoints: true}), all[:1])
}

func TestWantedCoversBothRevisions(t *testing.T) {
	revision := func(w l2vpn.Window) *exchange.Revision {
		return &exchange.Revision{Request: l2vpn.Request{Schedule: w}, Plan: path.Plan{Circuits: part.Circuits, Bandwidth: 5}}
	}
	expectUses(t, "nil", Wanted(nil), nil)
	expectUses(t, "no plan", Wanted(&exchange.Service{ID: "s"}), nil)
	expectUses(t, "both", Wanted(&exchange.Service{ID: "s", Committed: revision(window), Candidate: revision(l2vpn.Window{})}),
		slices.Concat(partUses(window, false), partUses(l2vpn.Window{}, false)))
}

func TestLingeringIsOnlyWhatIsBeingReleased(t *testing.T) {
	segment := &exchange.Segment{Service: "s", Bookings: []exchange.Booking{
		{Part: part, State: exchange.Active}, {Part: part, State: exchange.Releasing},
	}}
	expectUses(t, "nil", Lingering(nil), nil)
	expectUses(t, "mixed", Lingering(segment), partUses(l2vpn.Window{Start: window.Start}, true))
}

func TestDescribeDoesNotNameTheOtherService(t *testing.T) {
	const base = "vlan 7 on port p is in use by another L2VPN"
	for want, other := range map[string]Use{
		base:                          {Service: "theirs", VLAN: vlan.Tag(7)},
		base + ", which has vlan all": {Service: "theirs", VLAN: vlan.All},
		base + "; that circuit is being removed, so try again shortly": {Service: "theirs", VLAN: vlan.Tag(7), Leaving: true},
	} {
		if got := other.Describe(Use{Port: "p", VLAN: vlan.Tag(7)}); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
