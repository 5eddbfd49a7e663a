package topology

import "cmp"

// maxMeasure bounds bandwidths and latencies far above any real one, so that
// sums of them cannot overflow.
const maxMeasure = 1e6

// linkReading knows which ports and ids the links so far have used.
type linkReading struct {
	*reading
	ports  map[string]*Port
	linkAt map[string]string
	ids    map[string]bool
}

func (r *reading) sdxLinks(links []*value) {
	lr := linkReading{r, map[string]*Port{}, map[string]string{}, map[string]bool{}}
	for p := range r.domain.Ports() {
		lr.ports[p.ID] = p
	}
	for _, v := range links {
		lr.add(v)
	}
	for _, p := range lr.ports {
		if p.Peer != nil && lr.ports[p.Peer.Far[0]] != nil {
			p.Peer = nil // only "links" can join two ports of one domain
		}
	}
}

func (r linkReading) add(v *value) {
	id, ends := v.get("id").text(), v.get("ports").items()
	switch {
	case id == "":
		r.domain.report(v.line, "a link has no id, and is left out")
		return
	case r.ids[id]:
		r.domain.report(v.line, "link %s is listed twice; the first is used", id)
		return
	case len(ends) != 2:
		r.domain.report(v.line, "link %s has %d ports instead of 2, and is left out", id, len(ends))
		return
	}
	// Form 1.0 has whole port objects in place of ids.
	near, far := cmp.Or(ends[0].get("id"), ends[0]).text(), cmp.Or(ends[1].get("id"), ends[1]).text()
	if r.ports[near] == nil {
		near, far = far, near
	}
	if fault := r.faultIn(near, far); fault != "" {
		r.domain.report(v.line, "link %s is left out: %s", id, fault)
		return
	}
	link := r.sdxLink(v, id)
	link.Ports = [2]string{near, far}
	r.ids[id], r.linkAt[near] = true, id
	if r.ports[far] == nil {
		link.InterDomain = true
		r.ports[near].Peer = &Peer{Far: []string{far}}
		r.domain.Borders = append(r.domain.Borders, link)
		return
	}
	r.linkAt[far] = id
	r.domain.Links = append(r.domain.Links, link)
}

// faultIn says why a link cannot join these ports, or returns nothing.
func (r linkReading) faultIn(near, far string) string {
	switch {
	case r.ports[near] == nil:
		return "no node has port " + near + " or " + far
	case r.ports[far] == nil && (namedDomain(far) == "" || r.domain.claimTo(far) != noClaim):
		return "no node has port " + far
	case near == far:
		return "it joins port " + near + " to itself"
	}
	for _, id := range []string{near, far} {
		if other := r.linkAt[id]; other != "" {
			return "port " + id + " is already on link " + other
		}
		if p := r.ports[id]; p != nil && p.Peer != nil && p.Peer.Far[0] != near && p.Peer.Far[0] != far {
			return "the nni of port " + id + " is " + p.Peer.Far[0]
		}
	}
	return ""
}

func (r *reading) sdxLink(v *value, id string) Link {
	subject := "link " + id
	link := Link{
		ID: id, Name: v.get("name").text(), Residual: 100, Availability: 100,
		Health: r.sdxHealth(v, subject), Private: private(v),
	}
	bandwidth, known := r.measure(v.get("bandwidth"), subject, maxMeasure)
	if known {
		link.Bandwidth = &bandwidth
	}
	if residual, ok := r.measure(v.get("residual_bandwidth"), subject, maxMeasure); ok {
		link.Residual = residual
		if residual > 100 { // form 1.0 files give an amount, not a percentage
			link.Residual = min(100, 100*residual/bandwidth)
		}
	}
	link.Latency, _ = r.measure(v.get("latency"), subject, maxMeasure)
	link.PacketLoss, _ = r.measure(v.get("packet_loss"), subject, 100)
	if availability, ok := r.measure(v.get("availability"), subject, 100); ok {
		link.Availability = availability
	}
	return link
}
