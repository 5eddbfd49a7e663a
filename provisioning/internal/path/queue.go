package path

import "time"

// A cost orders paths: by inter-domain links, then links, then delay.
type cost struct {
	// links has the inter-domain links in its high half and all in its low half.
	links int64
	delay time.Duration
}

const (
	internalLink    = 1
	interDomainLink = 1<<32 + 1
)

func (c cost) plus(other cost) cost { return cost{c.links + other.links, c.delay + other.delay} }

func (c cost) less(other cost) bool {
	return c.links < other.links || c.links == other.links && c.delay < other.delay
}

// An entry is an id waiting in a queue. Of equal costs, the lower tie is first,
// and then the higher id: among labels, that follows one path to its end.
type entry struct {
	cost
	tie, id int32
}

func (e entry) before(other entry) bool {
	if e.cost != other.cost {
		return e.less(other.cost)
	}
	return e.tie < other.tie || e.tie == other.tie && e.id > other.id
}

// A queue is a binary heap. Unlike container/heap, it does not allocate for
// each entry, which would be most of the time of a search.
type queue []entry

func (q *queue) push(e entry) {
	heap := append(*q, e) //nolint:gocritic // stored below
	at := len(heap) - 1
	for ; at > 0 && e.before(heap[(at-1)/2]); at = (at - 1) / 2 {
		heap[at] = heap[(at-1)/2]
	}
	heap[at] = e
	*q = heap
}

func (q *queue) pop() entry {
	heap := *q
	first, last := heap[0], heap[len(heap)-1]
	heap = heap[:len(heap)-1]
	*q = heap
	at := 0
	for child := 1; child < len(heap); child = 2*at + 1 {
		if child+1 < len(heap) && heap[child+1].before(heap[child]) {
			child++
		}
		if !heap[child].before(last) {
			break
		}
		heap[at], at = heap[child], child
	}
	if len(heap) > 0 {
		heap[at] = last
	}
	return first
}
