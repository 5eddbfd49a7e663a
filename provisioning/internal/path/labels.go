package path

import "slices"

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
	if b.heedsDelay() {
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
			if (!b.heedsDelay() || !b.tooSlow(l)) && !exhausted(common(l.tags, b.tree.tagsAt(j))) {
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
		next := label{cost: l.plus(costOf(arc, b.hurried)), from: id, edge: arc.Edge, vertex: arc.To, fresh: l.fresh}
		if b.closed[arc.Edge] || b.hopeless(&next) {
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
func (b *branching) hopeless(l *label) bool {
	if b.everyPath {
		for at := l.from; at >= 0; at = b.labels[at].from {
			if b.steps--; b.labels[at].vertex == l.vertex {
				return true
			}
		}
		return false
	}
	last := b.settled[l.vertex] - 1
	if last < 0 {
		return false
	}
	rival := &b.labels[last]
	return rival.tags == nil && rival.visited == 0 && rival.domains == nil && (rival.delay <= l.delay || !b.heedsDelay())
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
		if b.heedsDelay() && rival.delay > l.delay || rival.visited&^l.visited != 0 || !b.within(rival.domains, l.domains) {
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
