package path

import (
	"math"

	"ddsd/provisioning/internal/topology"
)

const unreachable = math.MaxInt64

func costOf(arc *topology.Arc, delayOnly bool) cost {
	if delayOnly {
		return cost{delay: arc.Delay}
	}
	if arc.InterDomain {
		return cost{interDomainLink, arc.Delay}
	}
	return cost{internalLink, arc.Delay}
}

// distances is Dijkstra's search from every vertex of the tree over the edges
// not known to be closed. It ignores tags, so no real path costs less.
// With delayOnly, each vertex of the tree starts at its delay to the farthest
// endpoint, and links are not counted.
func (s *search) distances(t *tree, delayOnly bool) []cost {
	s.steps -= 2*len(s.mesh.Edges) + len(s.mesh.Vertices)/labelSteps
	best := make([]cost, len(s.mesh.Vertices))
	for v := range best {
		best[v].links = unreachable
	}
	var waiting queue
	for _, j := range t.joints {
		best[j.vertex] = cost{}
		if delayOnly {
			best[j.vertex].delay = j.farthest
		}
		waiting.push(entry{cost: best[j.vertex], id: j.vertex})
	}
	for len(waiting) > 0 {
		from := waiting.pop()
		if from.cost != best[from.id] {
			continue
		}
		arcs := s.mesh.Vertices[from.id].Arcs
		for i := range arcs {
			arc := &arcs[i]
			if next := from.plus(costOf(arc, delayOnly)); next.less(best[arc.To]) && !s.closed[arc.Edge] {
				best[arc.To] = next
				waiting.push(entry{cost: next, id: arc.To})
			}
		}
	}
	return best
}

// domainDistances returns, for each domain, how many more domains a path from
// it must enter to meet one of the tree's.
func (s *search) domainDistances(t *tree) []int {
	s.steps -= len(s.mesh.Edges)
	neighbours := make([][]int32, len(s.graph.Domains()))
	for i := range s.mesh.Edges {
		if e := &s.mesh.Edges[i]; !s.closed[i] && e.Link.InterDomain {
			a, b := s.mesh.Vertices[e.Vertices[0]].Domain, s.mesh.Vertices[e.Vertices[1]].Domain
			neighbours[a], neighbours[b] = append(neighbours[a], b), append(neighbours[b], a)
		}
	}
	distance := make([]int, len(neighbours))
	for d := range distance {
		distance[d] = math.MaxInt32
	}
	var reached []int32
	for _, j := range t.joints {
		if d := s.mesh.Vertices[j.vertex].Domain; distance[d] != 0 {
			distance[d], reached = 0, append(reached, d)
		}
	}
	for i := 0; i < len(reached); i++ {
		for _, next := range neighbours[reached[i]] {
			if distance[next] == math.MaxInt32 {
				distance[next], reached = distance[reached[i]]+1, append(reached, next)
			}
		}
	}
	return distance
}
