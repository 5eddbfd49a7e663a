package sdx

import (
	"slices"

	"ddsd/internal/vlan"
)

// A step removes the circuit with an id, creates an order, or with both changes
// the circuit in place.
type step struct {
	id string
	order
	// index is the order's place among the wanted ones.
	index int
}

// A plan leads from one service's circuits to the wanted ones. Its stages run in
// turn, so that a VLAN is given up before it is asked for again.
type plan struct {
	removals, changes, creations []step
	// ids has a place for each wanted circuit, empty until it is created.
	ids []string
}

func (p plan) steps() []step { return slices.Concat(p.removals, p.changes, p.creations) }

// makePlan keeps the first circuit that is right for each order.
func makePlan(have []circuit, want []order, inPlace bool) plan {
	p := plan{ids: make([]string, len(want))}
	places := make(map[string][]int, len(want))
	for i, o := range want {
		places[o.Name] = append(places[o.Name], i)
	}
	var stale []circuit
	for _, c := range have {
		// Two orders of a large range may share a digest.
		at := slices.IndexFunc(places[c.Name], func(i int) bool { return p.ids[i] == "" && c.mayJoin(want[i].Ends) })
		if at < 0 {
			stale = append(stale, c)
		} else {
			p.ids[places[c.Name][at]] = c.id
		}
	}
	var changeable []circuit
	if inPlace {
		changeable = stale
	}
	for i, o := range want {
		if p.ids[i] != "" {
			continue
		}
		if change, ok := findChange(changeable, o, len(want) == 1, p.changes); ok {
			change.index, p.ids[i] = i, change.id
			p.changes = append(p.changes, change)
		} else {
			p.creations = append(p.creations, step{order: o, index: i})
		}
	}
	for _, c := range stale {
		if !slices.Contains(p.ids, c.id) {
			p.removals = append(p.removals, step{id: c.id})
		}
	}
	return p
}

func (c circuit) mayJoin(ends [2]endpoint) bool {
	return c.Ends == [2]endpoint{} || c.Ends == ends || c.Ends == reversed(ends)
}

func reversed(ends [2]endpoint) [2]endpoint { return [2]endpoint{ends[1], ends[0]} }

// findChange returns the step that turns a stale circuit into the order: one
// that has an end in common with it, or any if the order is the only one.
func findChange(stale []circuit, o order, only bool, taken []step) (step, bool) {
	for _, c := range stale {
		for _, ends := range [][2]endpoint{o.Ends, reversed(o.Ends)} {
			if (only || c.Ends[0] == ends[0] || c.Ends[1] == ends[1]) && c.canBecome(ends) &&
				!slices.ContainsFunc(stale, func(other circuit) bool { return other.id != c.id && other.holdsAny(ends) }) &&
				!slices.ContainsFunc(taken, func(s step) bool { return s.id == c.id }) {
				return step{id: c.id, order: order{o.Name, ends}}, true
			}
		}
	}
	return step{}, false
}

func (c circuit) holdsAny(ends [2]endpoint) bool {
	return slices.ContainsFunc(c.Ends[:], ends[0].overlaps) || slices.ContainsFunc(c.Ends[:], ends[1].overlaps)
}

// canBecome reports whether Kytos can change the ends in place. It takes each
// end's new VLAN before it frees the old ones, and accounts properly only for
// single tags, and for a range that stays on its port.
func (c circuit) canBecome(ends [2]endpoint) bool {
	single := func(e endpoint) bool { return e.VLAN.Kind == vlan.KindTag || e.VLAN == vlan.Untagged }
	for i, end := range ends {
		old := c.Ends[i]
		resized := old.VLAN.Kind == vlan.KindRange && end.VLAN.Kind == vlan.KindRange && old.Port == end.Port
		if end.overlaps(c.Ends[1-i]) || !resized && (!single(old) || !single(end)) {
			return false
		}
	}
	return true
}
