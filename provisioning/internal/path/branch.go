package path

import (
	"iter"
	"slices"

	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/topology"
)

// A label is a path from an endpoint's node, as far as one vertex.
type label struct {
	cost
	// from is the label that this one extends over edge; -1 at the start.
	from, edge, vertex int32
	// fresh counts the links that Keep does not have.
	fresh int32
	// rival is the label settled at this vertex before this one; -1 if none.
	rival int32
	// tags are those that the path can leave with, if the vertex cannot swap.
	tags *vlan.Set
	// visited has a bit for each watched vertex on the path.
	visited uint64
	// domains is nil unless they are being counted.
	domains *domainSet
}

// A domainSet is the domains of a tree and of a path towards it.
type domainSet struct {
	sorted []int32
	// lacking is at most the number of domains that the path has yet to add.
	lacking int
}

// A branch is a path from an endpoint's node to the first vertex of a tree
// that it meets: its labels in order.
type branch []label

// A branching is an A* search from an endpoint to a tree.
//
// A path that is no better in any way than an earlier one at the same vertex
// is dropped. What makes the problem hard is left out of that comparison until
// it matters: first the search may pass a node twice and ignores the count of
// domains. If the best path breaks either rule, the search is run again,
// watching that node or counting domains. A path that is the best under looser
// rules and keeps the real ones is the best there is.
type branching struct {
	*search
	tree  *tree
	start terminal
	// These are lower bounds on the way to the tree. The last two may be nil.
	remaining, remainingDelay []cost
	remainingDomains          []int
	// watched has a bit for each vertex that may not be passed twice.
	watched map[int32]uint64
	// everyPath drops only the paths that loop, so as to list all the others.
	everyPath bool

	labels  []label
	waiting queue
	// settled has the last label settled at each vertex, plus one.
	settled []int32
}

const maxWatched = 64

// branches yields the ways to join an endpoint to a tree, best first.
func (s *search) branches(t *tree, start terminal) iter.Seq[branch] {
	return func(yield func(branch) bool) {
		b := &branching{search: s, tree: t, start: start, remaining: s.distances(t, false), watched: map[int32]uint64{}}
		if s.delayLimited() {
			b.remainingDelay = s.distances(t, true)
		}
		best := b.best()
		if best == nil || !yield(best) {
			return
		}
		b.everyPath = true
		if s.limits.MaxDomains != nil {
			b.remainingDomains = s.domainDistances(t)
		}
		b.restart()
		sameEdge := func(a, b label) bool { return a.edge == b.edge }
		for next := b.next(); next != nil; next = b.next() {
			if !slices.EqualFunc(next, best, sameEdge) && !yield(next) {
				return
			}
		}
	}
}

func (b *branching) best() branch {
	for {
		b.restart()
		found := b.next()
		if found == nil {
			return nil
		}
		if b.watchRepeats(found) {
			continue
		}
		if b.remainingDomains != nil || len(b.domainsWith(found)) <= b.maxDomains {
			return found
		}
		b.remainingDomains = b.domainDistances(b.tree)
	}
}

// watchRepeats watches the vertices that the path passes twice, if any.
func (b *branching) watchRepeats(path branch) (repeats bool) {
	seen := map[int32]bool{}
	for _, l := range path {
		if seen[l.vertex] && b.watched[l.vertex] == 0 {
			if len(b.watched) == maxWatched {
				b.steps = -1
				return true
			}
			b.watched[l.vertex], repeats = 1<<len(b.watched), true
		}
		seen[l.vertex] = true
	}
	return repeats
}

// domainsWith returns the domains of the tree and the path together, in order.
func (b *branching) domainsWith(path branch) []int32 {
	var domains []int32
	for _, j := range b.tree.joints {
		domains = append(domains, b.mesh.Vertices[j.vertex].Domain)
	}
	for _, l := range path {
		domains = append(domains, b.mesh.Vertices[l.vertex].Domain)
	}
	slices.Sort(domains)
	return slices.Compact(domains)
}

func (b *branching) restart() {
	b.labels, b.waiting, b.settled = b.labels[:0], b.waiting[:0], make([]int32, len(b.mesh.Vertices))
	first := label{from: -1, edge: -1, vertex: b.start.vertex}
	if !b.swaps(first.vertex) {
		first.tags = b.start.tags
	}
	if b.remainingDomains != nil {
		lacking := b.remainingDomains[b.mesh.Vertices[first.vertex].Domain] - 1
		first.domains = &domainSet{b.domainsWith(branch{first}), max(lacking, 0)}
	}
	b.offer(first)
}

// offer queues a label unless the bounds show that it leads nowhere.
func (b *branching) offer(l label) {
	remaining := b.remaining[l.vertex]
	if remaining.links == unreachable {
		return
	}
	if b.remainingDelay != nil {
		if rest := b.remainingDelay[l.vertex]; rest.links == unreachable || l.delay+rest.delay > b.maxDelay {
			return
		}
	}
	b.steps -= labelSteps
	b.waiting.push(entry{l.plus(remaining), l.fresh, int32(len(b.labels))})
	b.labels = append(b.labels, l)
}

// next returns the next path that can join the tree, or nil.
func (b *branching) next() branch {
	for len(b.waiting) > 0 && !b.spent() {
		id := b.waiting.pop().id
		if !b.complete(&b.labels[id]) {
			continue
		}
		l := b.labels[id]
		if j := b.tree.jointAt(l.vertex); j != nil {
			if l.delay+j.farthest <= b.maxDelay && !exhausted(common(l.tags, b.tree.tagsAt(j))) {
				return b.pathTo(id)
			}
			continue
		}
		b.labels[id].rival, b.settled[l.vertex] = b.settled[l.vertex]-1, id+1
		b.extend(id, l)
	}
	return nil
}

func (b *branching) extend(id int32, l label) {
	arcs := b.mesh.Vertices[l.vertex].Arcs
	b.steps -= len(arcs)
	for i := range arcs {
		arc := &arcs[i]
		next := label{cost: l.plus(costOf(arc)), from: id, edge: arc.Edge, vertex: arc.To, fresh: l.fresh}
		if b.closed[arc.Edge] || b.hopeless(&next, arc) {
			continue
		}
		if b.Keep != nil && !b.keeps(b.mesh.Edges[arc.Edge].Link) {
			next.fresh++
		}
		b.offer(next)
	}
}

// hopeless spots the commonest dropped paths before they are queued: those that
// loop, and those beaten by a path that left every choice open.
func (b *branching) hopeless(l *label, arc *topology.Arc) bool {
	if b.everyPath {
		for at := l.from; at >= 0; at = b.labels[at].from {
			if b.steps--; b.labels[at].vertex == arc.To {
				return true
			}
		}
		return false
	}
	last := b.settled[arc.To] - 1
	if last < 0 {
		return false
	}
	rival := &b.labels[last]
	return rival.tags == nil && rival.visited == 0 && rival.domains == nil && (rival.delay <= l.delay || !b.delayLimited())
}

// complete works out what a label costs most to know, now that its turn has
// come, and reports whether it is worth going on with.
func (b *branching) complete(l *label) bool {
	if l.from >= 0 {
		from := &b.labels[l.from]
		l.visited, l.domains = from.visited, b.entering(from.domains, b.mesh.Vertices[l.vertex].Domain)
	}
	bit := b.watched[l.vertex]
	if l.visited&bit != 0 || l.domains != nil && len(l.domains.sorted)+l.domains.lacking > b.maxDomains {
		return false
	}
	l.visited |= bit
	if l.from < 0 {
		return true
	}
	swaps := b.swaps(l.vertex)
	if swaps && b.beaten(l) || !b.open(l.edge) {
		return false
	}
	arriving := b.labels[l.from].tags
	if arriving == nil && swaps {
		return true
	}
	b.steps -= tagSetSteps
	if arriving = common(arriving, b.free(l.edge)); arriving.Empty() {
		return false
	}
	if swaps {
		return true
	}
	l.tags = arriving
	return !b.beaten(l)
}

// entering returns the set with one more domain. A nil set stays nil.
func (b *branching) entering(set *domainSet, domain int32) *domainSet {
	if set == nil {
		return nil
	}
	at, found := slices.BinarySearch(set.sorted, domain)
	if found {
		return set
	}
	b.steps -= len(set.sorted)
	return &domainSet{slices.Insert(slices.Clip(set.sorted), at, domain), min(set.lacking, b.remainingDomains[domain]-1)}
}

// beaten reports whether the labels settled at the vertex, which cost no more,
// can between them do all that l can. It takes their tags out of l's.
func (b *branching) beaten(l *label) bool {
	if b.everyPath {
		return false
	}
	for at := b.settled[l.vertex] - 1; at >= 0; at = b.labels[at].rival {
		rival := &b.labels[at]
		b.steps--
		if b.delayLimited() && rival.delay > l.delay || rival.visited&^l.visited != 0 || !b.within(rival.domains, l.domains) {
			continue
		}
		if rival.tags == nil {
			return true
		}
		b.steps -= tagSetSteps
		if l.tags = without(l.tags, rival.tags); l.tags.Empty() {
			return true
		}
	}
	return false
}

func (b *branching) within(inner, outer *domainSet) bool {
	if inner == outer {
		return true
	}
	for _, domain := range inner.sorted {
		b.steps--
		if _, found := slices.BinarySearch(outer.sorted, domain); !found {
			return false
		}
	}
	return true
}

func (b *branching) pathTo(id int32) branch {
	var path branch
	for ; id >= 0; id = b.labels[id].from {
		path = append(path, b.labels[id])
	}
	slices.Reverse(path)
	b.steps -= len(path)
	return path
}
