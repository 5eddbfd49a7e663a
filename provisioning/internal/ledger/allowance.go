package ledger

import (
	"fmt"
	"slices"

	"ddsd/internal/wildcard"
	"ddsd/provisioning/internal/booking"
	"ddsd/provisioning/internal/exchange"
)

// An Allowance is what each home that fits a pattern may book. Zero is no limit.
type Allowance struct {
	NSA       string
	Services  int
	Bandwidth float64
}

// accounts keeps what each home has booked, if the domain limits that.
type accounts struct {
	// own is this node, which needs no allowance.
	own        string
	allowances []Allowance

	homeOf map[string]string // of the services that have something booked
	counts map[string]int
	// loads has each home in the place of a link.
	loads booking.Index
}

func newAccounts(own string, allowances []Allowance) accounts {
	return accounts{own: own, allowances: allowances, homeOf: map[string]string{}, counts: map[string]int{}}
}

// put replaces what a service counts for. The entry may be nil.
func (a *accounts) put(service string, entry *exchange.Segment) {
	if len(a.allowances) == 0 {
		return
	}
	if home, counted := a.homeOf[service]; counted {
		a.counts[home]--
		delete(a.homeOf, service)
	}
	var uses []booking.Use
	if entry != nil {
		for _, b := range entry.Bookings {
			if b.State.Granted() || b.KeepsEndpoints {
				uses = append(uses, booking.Use{Service: service, Port: service, Link: entry.Home, Bandwidth: b.Bandwidth, Window: b.Window})
			}
		}
	}
	if a.loads.Set(service, uses); uses != nil {
		a.homeOf[service] = entry.Home
		a.counts[entry.Home]++
	}
}

// check returns why the entry's home may not have the part, if it may not.
func (a *accounts) check(entry *exchange.Segment, part exchange.Part) error {
	home := entry.Home
	i := slices.IndexFunc(a.allowances, func(each Allowance) bool { return wildcard.Match(each.NSA, home) })
	if i < 0 {
		if len(a.allowances) == 0 || home == a.own {
			return nil
		}
		return fmt.Errorf("%s takes no services from %s", entry.Domain, home)
	}
	limit := a.allowances[i]
	// A service that is counted already may change, even if the limit has been lowered.
	if limit.Services > 0 && a.homeOf[entry.Service] != home && a.counts[home] >= limit.Services {
		return fmt.Errorf("%s has reached its limit of %d services from %s", entry.Domain, limit.Services, home)
	}
	if limit.Bandwidth == 0 || part.Bandwidth == 0 {
		return nil
	}
	if left := limit.Bandwidth - a.loads.Booked(home, part.Window, entry.Service); part.Bandwidth > left+rounding {
		return fmt.Errorf("%s limits %s to %v Gbit/s, of which %v are left", entry.Domain, home, limit.Bandwidth, max(left, 0))
	}
	return nil
}
