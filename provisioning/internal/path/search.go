package path

import (
	"math"
	"time"

	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/topology"
)

// A search has an allowance of steps, so that no graph can hold it for long.
// A step is about one comparison; the costs below weigh memory as well as time.
const (
	baseSteps    = 4_000_000
	stepsPerEdge = 128
	// Each endpoint needs its own passes over the graph.
	stepsPerEdgeAndEndpoint = 8
	labelSteps              = 8
	tagSetSteps             = 32
)

// slack absorbs rounding in sums of Gbit/s.
const slack = 1e-9

// A search looks for a tree under the rules of one attempt.
type search struct {
	*finder
	attempt
	steps      int
	bandwidth  float64
	maxDelay   time.Duration
	maxDomains int
	// hurried makes the fastest branch the best, however many links it has.
	hurried bool
	// closed marks the edges that cannot be used. It starts with what is cheap
	// to know, and gains edges as their bookings are looked up.
	closed []bool
	// checked marks the edges whose bookings have been looked up.
	checked []bool
	// reserved has the tags that the endpoints leave to no link on their ports.
	reserved map[*topology.Port]*vlan.Set
	// freeTags has only the edges at nodes that cannot swap, and on the result.
	freeTags map[int32]*vlan.Set
}

func (f *finder) newSearch(a attempt) *search {
	edges := len(f.mesh.Edges)
	s := &search{
		finder: f, attempt: a, maxDelay: math.MaxInt64, maxDomains: math.MaxInt,
		steps:  baseSteps + edges*(stepsPerEdge+stepsPerEdgeAndEndpoint*len(a.ends)),
		closed: make([]bool, edges), checked: make([]bool, edges),
		reserved: map[*topology.Port]*vlan.Set{}, freeTags: map[int32]*vlan.Set{},
	}
	if limit := a.limits.MinBandwidth; limit != nil {
		s.bandwidth = limit.Value
	}
	if limit := a.limits.MaxDelay; limit != nil {
		s.maxDelay = duration(limit.Value)
	}
	if limit := a.limits.MaxDomains; limit != nil {
		s.maxDomains = int(min(limit.Value, math.MaxInt32))
	}
	s.closeEdges()
	s.reserveEndpoints()
	return s
}

func duration(ms float64) time.Duration {
	return time.Duration(math.Round(min(ms, 1e12) * float64(time.Millisecond)))
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

func (s *search) spent() bool { return s.steps < 0 }

// swaps reports whether the tags on a node's sides are independent. A range
// is the same everywhere, so no node has to swap for it.
func (s *search) swaps(vertex int32) bool {
	return s.mesh.Vertices[vertex].Node.Swaps || s.anyVLAN || s.carried != vlan.Spec{}
}

func (s *search) closeEdges() {
	domains := s.graph.Domains()
	barred := make([]bool, len(domains))
	for i, d := range domains {
		barred[i] = !s.anyService && !d.Offers(s.multipoint) || !s.anyDomain && s.Carries != nil && !s.Carries(d.Name)
	}
	for i := range s.mesh.Edges {
		e := &s.mesh.Edges[i]
		s.closed[i] = barred[s.mesh.Vertices[e.Vertices[0]].Domain] || barred[s.mesh.Vertices[e.Vertices[1]].Domain] ||
			s.bandwidth > 0 && e.Link.Capacity()+slack < s.bandwidth ||
			(s.onlyKept || e.Link.OneSided) && !s.keeps(e.Link) ||
			!s.anyLink && s.AvoidLink != nil && s.AvoidLink(e.Link)
	}
}

var everyTag = new(vlan.All.Set())

// reserveEndpoints keeps a link that shares a port with endpoints off their
// tags. An any with tags to spare needs nothing: it chooses after the link.
func (s *search) reserveEndpoints() {
	for _, e := range s.ends {
		if s.reserved[e.port] == nil {
			s.reserved[e.port] = &vlan.Set{}
		}
		switch reserved := s.reserved[e.port]; {
		case e.tags != nil && !s.swaps(e.vertex):
			reserved.Merge(everyTag) // the link would need this very tag
		case e.vlan != vlan.Any:
			reserved.Merge(new(e.vlan.Set()))
		case count(e.tags) == anyOn(s.ends, e.port):
			reserved.Merge(e.tags)
		}
	}
}

// offered returns the tags that a port on the way offers.
func (s *search) offered(port *topology.Port) *vlan.Set {
	if tags := port.VLANs(s.multipoint); !s.anyService || !tags.Empty() {
		return tags
	}
	return port.VLANs(!s.multipoint)
}

// findFree sets tags to those that are offered and free at both ports of an edge.
func (s *search) findFree(edge int32, tags *vlan.Set) {
	ports := s.mesh.Edges[edge].Ports
	*tags = *s.offered(ports[0])
	tags.Keep(s.offered(ports[1]))
	for _, port := range ports {
		s.removeTaken(tags, port.ID)
		if reserved := s.reserved[port]; reserved != nil {
			tags.Remove(reserved)
		}
	}
}

// free returns the tags of an open edge. The caller must not alter them.
func (s *search) free(edge int32) *vlan.Set {
	tags := s.freeTags[edge]
	if tags == nil {
		tags = &vlan.Set{}
		s.findFree(edge, tags)
		s.freeTags[edge] = tags
	}
	return tags
}

// open reports whether an edge has the bandwidth and the tags for the service.
// It asks about bookings only once, and only when a path gets as far as the edge.
func (s *search) open(edge int32) bool {
	if !s.checked[edge] && !s.closed[edge] {
		s.checked[edge] = true
		s.closed[edge] = s.bandwidth > 0 && s.spare(s.mesh.Edges[edge].Link)+slack < s.bandwidth || !s.hasTags(edge)
	}
	return !s.closed[edge]
}

func (s *search) hasTags(edge int32) bool {
	if s.anyVLAN {
		return true
	}
	var free vlan.Set
	s.findFree(edge, &free)
	wanted := s.carried.Set()
	if s.carried == (vlan.Spec{}) {
		return !free.Empty()
	}
	return free.Covers(&wanted)
}

// run returns a tree that joins every endpoint, or nil.
func (s *search) run() *tree {
	for _, e := range s.ends {
		if e.port.Speed > 0 && e.port.Speed+slack < s.bandwidth {
			return nil
		}
	}
	steps := s.steps
	t := s.growTree()
	if t == nil && s.spent() && s.multipoint && s.limits.MaxDelay != nil {
		// Short branches can be too many to try, where fast ones would do at once.
		s.steps, s.hurried = steps, true
		t = s.growTree()
	}
	return t
}
