package path

import (
	"iter"
	"slices"

	"ddsd/internal/vlan"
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
// it matters: at first the search may pass a node twice, and ignores the limits
// on delay and domains. If the best path breaks one of these rules, the search
// is run again, heeding that one too. A path that is the best under looser
// rules and keeps the real ones is the best there is.
type branching struct {
	*search
	tree  *tree
	start terminal
	// These are lower bounds on the way to the tree. The last two are nil
	// until their limit is heeded.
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
		b := &branching{search: s, tree: t, start: start, remaining: s.distances(t, s.hurried), watched: map[int32]uint64{}}
		best := b.best()
		if best == nil || !yield(best) {
			return
		}
		b.everyPath = true
		if s.limits.MaxDelay != nil {
			b.remainingDelay = s.distances(t, true)
		}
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
		switch {
		case b.watchRepeats(found):
		case b.tooSlow(found[len(found)-1]):
			// The edges found closed so far make both bounds tighter.
			b.remaining, b.remainingDelay = b.distances(b.tree, b.hurried), b.distances(b.tree, true)
		case len(b.domainsWith(found)) > b.maxDomains:
			b.remainingDomains = b.domainDistances(b.tree)
		default:
			return found
		}
	}
}

// tooSlow reports whether a path that has met the tree breaks the delay limit.
func (b *branching) tooSlow(last label) bool {
	return last.delay+b.tree.jointAt(last.vertex).farthest > b.maxDelay
}

func (b *branching) heedsDelay() bool { return b.remainingDelay != nil }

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
