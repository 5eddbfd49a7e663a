package federation

import (
	"fmt"
	"maps"
	"slices"
)

// An agent is what one NSA description says.
type agent struct {
	offers []offered
	// peers are the NSAs that it follows; outsiders, those of them that are no members to it.
	peers, outsiders []string
}

// barred returns, for each domain that peerings lead to but members do not, a
// sentence that says so. Descriptions do not show who is down, so this is only
// ever a report.
func (m *mapping) barred(atlas *Atlas) map[string]string {
	agents := map[string]agent{}
	for key, a := range m.agents {
		if key.ID == key.NSA {
			agents[key.NSA] = a
		}
	}
	peered := func(from, to string) bool { return slices.Contains(agents[to].peers, from) }
	members := reach(m.nsa, agents, func(from, to string) bool {
		return peered(from, to) && !slices.Contains(agents[from].outsiders, to) && !slices.Contains(agents[to].outsiders, from)
	})
	anyhow, barred := reach(m.nsa, agents, peered), map[string]string{}
	for _, domain := range slices.Sorted(maps.Keys(atlas.Offers)) {
		if node := atlas.Offers[domain][0].Node; anyhow[node] && !members[node] {
			barred[domain] = fmt.Sprintf("%s cannot be reached: no two-way chain of members leads to its node %s", domain, node)
		}
	}
	return barred
}

func reach(start string, agents map[string]agent, passes func(from, to string) bool) map[string]bool {
	reached := map[string]bool{start: true}
	for queue := []string{start}; len(queue) > 0; queue = queue[1:] {
		for _, next := range agents[queue[0]].peers {
			if !reached[next] && passes(queue[0], next) {
				reached[next], queue = true, append(queue, next)
			}
		}
	}
	return reached
}
