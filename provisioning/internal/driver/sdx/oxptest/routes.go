package oxptest

import (
	"encoding/json"
	"net/http"
	"strconv"
	"strings"
	"unicode/utf8"
)

// crash is what an exception in the orchestrator looks like.
var crash = reply{http.StatusInternalServerError, []byte("Internal Server Error")}

type request struct {
	Name       *string
	State      *string
	Endpoints  []wireEnd
	Scheduling struct {
		Start string `json:"start_time"`
		End   string `json:"end_time"`
	}
	QoS map[string]json.RawMessage `json:"qos_metrics"`
}

type wireEnd struct {
	Port string          `json:"port_id"`
	VLAN json.RawMessage `json:"vlan"`
}

// A listed circuit has the fields of Kytos or those of OESS.
type listed struct {
	ID        string      `json:"id,omitempty"`
	ServiceID json.Number `json:"service_id,omitempty"`
	Name      string      `json:"name"`
	Status    string      `json:"status"`
	State     string      `json:"state"`
	Created   string      `json:"creation_date,omitempty"`
	Modified  string      `json:"last_modified,omitempty"`
	Endpoints []wireEnd   `json:"endpoints"`
}

func (s *Server) getTopology(string, []byte) reply {
	if s.topology == nil {
		return reply{http.StatusOK, []byte("{}")}
	}
	return reply{http.StatusOK, s.topology}
}

func (s *Server) list(string, []byte) reply {
	all := map[string]listed{}
	for _, c := range s.circuits {
		all[c.ID] = s.show(c)
	}
	return encode(http.StatusOK, all)
}

func (s *Server) get(id string, _ []byte) reply {
	if c := s.find(id); c != nil {
		return encode(http.StatusOK, s.show(c))
	}
	return s.refuse(http.StatusNotFound, "no such circuit")
}

func (s *Server) show(c *Circuit) listed {
	const noZone = "2026-01-01T00:00:00"
	l := listed{ID: c.ID, Created: noZone, Modified: noZone}
	if s.flavor == OESS {
		l = listed{ServiceID: json.Number(c.ID)}
	}
	l.Name, l.Status, l.State = s.NamePrefix+c.Name, "up", "enabled"
	if c.Down || c.Disabled {
		l.Status = "down"
	}
	if c.Disabled {
		l.State = "disabled"
	}
	for _, end := range c.Ends {
		port, vlan := end.Port, end.VLAN
		if !s.ports[port] {
			port = "unknown"
		}
		if first, last, isRange := strings.Cut(vlan, ":"); isRange {
			vlan = "[[" + first + "," + last + "]]"
		} else if _, err := strconv.Atoi(vlan); err != nil {
			vlan = strconv.Quote(vlan)
		}
		l.Endpoints = append(l.Endpoints, wireEnd{port, json.RawMessage(vlan)})
	}
	if s.flavor == OESS { // Nothing promises the order of the request.
		l.Endpoints[0], l.Endpoints[1] = l.Endpoints[1], l.Endpoints[0]
	}
	return l
}

func (s *Server) create(_ string, body []byte) reply {
	var c Circuit
	if refusal := s.read(body, &c); refusal.status != 0 {
		return refusal
	}
	id := s.add(c).ID
	if s.flavor == OESS {
		return encode(http.StatusCreated, map[string]json.Number{"service_id": json.Number(id)})
	}
	return encode(http.StatusCreated, map[string]string{"service_id": id})
}

func (s *Server) change(id string, body []byte) reply {
	c := s.find(id)
	if c == nil {
		return s.refuse(http.StatusBadRequest, "the change failed")
	}
	changed := *c
	if refusal := s.read(body, &changed); refusal.status != 0 {
		return refusal
	}
	*c = changed
	return encode(http.StatusCreated, "L2VPN Service Modified")
}

func (s *Server) remove(id string, _ []byte) reply {
	if s.find(id) == nil {
		return s.refuse(http.StatusNotFound, "no such circuit")
	}
	s.drop(id)
	if s.flavor == OESS {
		return encode(http.StatusOK, map[string]string{"result": "deleted"})
	}
	return encode(http.StatusCreated, "L2VPN Deleted")
}

// read applies a request to a circuit, which is new if it has no id. It returns
// the refusal, or nothing.
func (s *Server) read(body []byte, c *Circuit) reply {
	var r request
	err := json.Unmarshal(body, &r)
	switch isNew := c.ID == ""; {
	case err != nil, isNew && r.Name == nil, r.Name != nil && utf8.RuneCountInString(*r.Name) > 50:
		return s.refuse(http.StatusBadRequest, "the body must be JSON, with a name of up to 50 characters")
	case isNew && len(r.Endpoints) != 2:
		return s.refuse(http.StatusPaymentRequired, "a circuit has two endpoints")
	case len(r.Endpoints) != 0 && len(r.Endpoints) != 2:
		return s.refuse(http.StatusBadRequest, "give both endpoints or neither")
	case s.flavor == OESS: // It ignores the rest.
	case r.State != nil, r.QoS["max_number_oxps"] != nil:
		return s.refuse(http.StatusUnprocessableEntity, "state and max_number_oxps are not supported")
	case r.Scheduling.End != "" && r.Scheduling.Start >= r.Scheduling.End:
		return s.refuse(http.StatusLengthRequired, "the end must come after the start")
	case r.QoS["max_delay"] != nil && r.QoS["min_bw"] == nil:
		return crash
	}
	if r.Name != nil {
		c.Name = *r.Name
	}
	if len(r.Endpoints) == 0 {
		return reply{}
	}
	return s.readEnds(r.Endpoints, c)
}

func (s *Server) readEnds(ends []wireEnd, c *Circuit) reply {
	var ranges [2]string
	for i, end := range ends {
		c.Ends[i] = End{end.Port, strings.Trim(string(end.VLAN), `"`)}
		first, last, ok := c.Ends[i].span()
		switch {
		case !s.ports[end.Port]:
			return s.refuse(http.StatusBadRequest, "unknown port "+end.Port)
		case s.flavor == OESS && (!ok || first == 0 || first != last):
			return s.refuse(http.StatusBadRequest, "a tag must be a number")
		case !ok:
			return crash
		case first != 0 && first != last:
			ranges[i] = c.Ends[i].VLAN
		}
	}
	if ranges[0] != ranges[1] || s.taken(c.ID, c.Ends) {
		return s.refuse(http.StatusBadRequest, "the switch layer refused the VLANs")
	}
	return reply{}
}
