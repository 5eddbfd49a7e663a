package path

import (
	"maps"
	"slices"
	"time"

	"ddsd/internal/vlan"
)

// A tree joins some of the endpoints. It is never altered: growing makes another.
type tree struct {
	// joints has the first endpoint's node first, and parents before children.
	joints []joint
	index  map[int32]int
	// zones has the tags left to each group of links and endpoints that nodes
	// which cannot swap bind to one tag.
	zones []*vlan.Set
	// delay is the longest between two endpoints.
	delay time.Duration
}

// A joint is a vertex of a tree, with the edge to its parent.
type joint struct {
	vertex, edge int32
	parent       int
	// zone is the vertex's, or noZone if it swaps. edgeZone is the edge's.
	zone, edgeZone int
	// farthest is the longest delay from here to an endpoint.
	farthest time.Duration
}

const noZone = -1

func (t *tree) jointAt(vertex int32) *joint {
	if i, ok := t.index[vertex]; ok {
		return &t.joints[i]
	}
	return nil
}

func (t *tree) tagsAt(j *joint) *vlan.Set {
	if j.zone == noZone {
		return nil
	}
	return t.zones[j.zone]
}

func (t *tree) newZone() int {
	t.zones = append(t.zones, nil)
	return len(t.zones) - 1
}

// bind narrows a zone to the given tags.
func (t *tree) bind(zone int, tags *vlan.Set) {
	if zone != noZone {
		t.zones[zone] = common(t.zones[zone], tags)
	}
}

// sapling returns the tree of one endpoint.
func (s *search) sapling(e terminal) *tree {
	t := &tree{index: map[int32]int{e.vertex: 0}}
	root := joint{vertex: e.vertex, edge: -1, parent: -1, zone: noZone, edgeZone: noZone}
	if !s.swaps(e.vertex) {
		root.zone = t.newZone()
	}
	t.bind(root.zone, e.tags)
	t.joints = []joint{root}
	return t
}

// graft returns the tree with a branch to one more endpoint.
func (s *search) graft(old *tree, path branch, e terminal) *tree {
	t := &tree{joints: slices.Clone(old.joints), index: maps.Clone(old.index), zones: slices.Clone(old.zones)}
	s.steps -= labelSteps*len(t.joints) + tagSetSteps*len(path)
	at := t.index[path[len(path)-1].vertex]
	for i := len(path) - 1; i > 0; i-- {
		parent := t.joints[at]
		j := joint{vertex: path[i-1].vertex, edge: path[i].edge, parent: at, zone: noZone, edgeZone: parent.zone}
		j.farthest = parent.farthest + s.mesh.Edges[j.edge].Delay
		if j.edgeZone == noZone {
			j.edgeZone = t.newZone()
		}
		t.bind(j.edgeZone, s.free(j.edge))
		if !s.swaps(j.vertex) {
			j.zone = j.edgeZone
		}
		at = len(t.joints)
		t.index[j.vertex], t.joints = at, append(t.joints, j)
	}
	t.bind(t.joints[at].zone, e.tags)
	t.delay = max(old.delay, t.joints[at].farthest)
	s.measureFrom(t, at)
	return t
}

// measureFrom takes a new endpoint at a joint into each joint's farthest.
func (s *search) measureFrom(t *tree, at int) {
	delays, above := make([]time.Duration, len(t.joints)), make([]bool, len(t.joints))
	above[at] = true
	for j := t.joints[at]; j.parent >= 0; at, j = j.parent, t.joints[j.parent] {
		delays[j.parent], above[j.parent] = delays[at]+s.mesh.Edges[j.edge].Delay, true
	}
	for i := range t.joints {
		j := &t.joints[i]
		if !above[i] {
			delays[i] = delays[j.parent] + s.mesh.Edges[j.edge].Delay
		}
		j.farthest = max(j.farthest, delays[i])
	}
}

// growTree joins the endpoints one by one, each by its best branch. If that
// strands one, it backtracks over ever more of the earlier ones' branches.
func (s *search) growTree() *tree {
	if s.sharedPortNeedsSwap() {
		return nil
	}
	first, rest := s.sapling(s.ends[0]), slices.Clone(s.ends[1:])
	for width := 1; ; width *= 2 {
		g := growth{search: s, width: width}
		if t := g.grow(first, rest); t != nil || !g.narrowed || s.spent() {
			return t
		}
		stranded := rest[len(rest)-g.fewestLeft]
		if s.cutOff(stranded) {
			return nil
		}
		// The endpoint that is hardest to reach goes first next time.
		rest = slices.Insert(slices.Delete(rest, len(rest)-g.fewestLeft, len(rest)-g.fewestLeft+1), 0, stranded)
	}
}

// sharedPortNeedsSwap reports whether two tagged endpoints are on one port of a
// node that would have to give them the same tag.
func (s *search) sharedPortNeedsSwap() bool {
	for i, e := range s.ends {
		shares := func(other terminal) bool { return other.port == e.port && other.tags != nil }
		if e.tags != nil && !s.swaps(e.vertex) && slices.ContainsFunc(s.ends[:i], shares) {
			return true
		}
	}
	return false
}

// cutOff reports whether some other endpoint cannot be joined to e even alone.
func (s *search) cutOff(e terminal) bool {
	for _, other := range s.ends {
		pair := growth{search: s, width: 1}
		if other != e && pair.grow(s.sapling(other), []terminal{e}) == nil {
			return true
		}
	}
	return false
}

// A growth is one pass that tries at most width branches for each endpoint.
type growth struct {
	*search
	width int
	// narrowed means that some branches may have been left untried.
	narrowed bool
	// fewestLeft is how many endpoints the largest tree lacked.
	fewestLeft int
}

func (g *growth) grow(t *tree, rest []terminal) *tree {
	if len(rest) == 0 {
		return t
	}
	if g.fewestLeft == 0 || len(rest) < g.fewestLeft {
		g.fewestLeft = len(rest)
	}
	tried := 0
	for path := range g.branches(t, rest[0]) {
		if whole := g.grow(g.graft(t, path, rest[0]), rest[1:]); whole != nil {
			return whole
		}
		if tried++; tried == g.width {
			g.narrowed = true
			break
		}
	}
	return nil
}
