package oxptest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// A Circuit is one that the orchestrator holds. Its Name has no prefix.
type Circuit struct {
	ID, Name       string
	Ends           [2]End
	Down, Disabled bool
}

// An End has a VLAN such as "50", "50:55", "untagged" or "all".
type End struct{ Port, VLAN string }

// span returns the tags that the end takes, 0 being untagged.
func (e End) span() (first, last int, ok bool) {
	switch e.VLAN {
	case "untagged":
		return 0, 0, true
	case "all":
		return 0, 4095, true
	}
	from, to, isRange := strings.Cut(e.VLAN, ":")
	first, _ = strconv.Atoi(from)
	if !isRange {
		return first, first, first >= 1 && first <= 4095
	}
	last, _ = strconv.Atoi(to)
	return first, last, first >= 1 && first < last && last <= 4095
}

func (e End) clashes(other End) bool {
	first, last, _ := e.span()
	otherFirst, otherLast, _ := other.span()
	return e.Port == other.Port && first <= otherLast && otherFirst <= last
}

// Circuits returns all that stand, oldest first.
func (s *Server) Circuits() []Circuit {
	s.mu.Lock()
	defer s.mu.Unlock()
	var circuits []Circuit
	for _, c := range s.circuits {
		circuits = append(circuits, *c)
	}
	return circuits
}

// Plant adds a circuit unchecked, and returns it with its new id.
func (s *Server) Plant(c Circuit) Circuit {
	s.mu.Lock()
	defer s.mu.Unlock()
	return *s.add(c)
}

// Edit changes a circuit, as an operator or a failure would. The id must exist.
func (s *Server) Edit(id string, edit func(*Circuit)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	edit(s.find(id))
}

// Lose forgets a circuit.
func (s *Server) Lose(id string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.drop(id)
}

func (s *Server) add(c Circuit) *Circuit {
	s.serial++
	if s.flavor == OESS {
		// Large enough for a float to print it with an exponent.
		c.ID = strconv.Itoa(30_000_000 + s.serial)
	} else {
		// In no order, as real ones are.
		c.ID = fmt.Sprintf("%014x", uint64(s.serial)*0x9e3779b97f4a7c15>>8)
	}
	s.circuits = append(s.circuits, &c)
	return &c
}

func (s *Server) find(id string) *Circuit {
	if i := slices.IndexFunc(s.circuits, func(c *Circuit) bool { return c.ID == id }); i >= 0 {
		return s.circuits[i]
	}
	return nil
}

func (s *Server) drop(id string) {
	s.circuits = slices.DeleteFunc(s.circuits, func(c *Circuit) bool { return c.ID == id })
}

// taken reports whether the circuit with the id cannot have these ends. As in
// Kytos, a circuit's old end is in the way of its other new one.
func (s *Server) taken(id string, ends [2]End) bool {
	for _, c := range s.circuits {
		for i, held := range c.Ends {
			for j, wanted := range ends {
				if (c.ID != id || i != j) && !s.AllowClashes && held.clashes(wanted) {
					return true
				}
			}
		}
	}
	return ends[0].clashes(ends[1])
}
