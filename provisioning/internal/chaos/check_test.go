package chaos

import (
	"errors"
	"testing"
	"time"

	"ddsd/internal/l2vpn"
	"ddsd/internal/vlan"
	"ddsd/provisioning/internal/exchange"
	"ddsd/provisioning/internal/path"
	"ddsd/xmlschema"
)

func second(n int) time.Time { return time.Unix(int64(n), 0) }
func at(n int) Span          { return Span{second(n), second(n)} }

var noteKey = xmlschema.Key{NSA: "a", Type: noteType, ID: "note"}

func serviceKey(id string) xmlschema.Key {
	return xmlschema.Key{NSA: "a", Type: exchange.TypeService, ID: id}
}
func segmentKey(id string) xmlschema.Key {
	return xmlschema.Key{NSA: "a", Type: exchange.TypeSegment, ID: id}
}

// A sample is a sound history: node a takes a note and two services, which
// share a link in domain d. Then a is read, and a and b again.
type sample struct {
	History
	state State
}

func sampleRead(node string, when int) Read {
	copyOf := func() Copy { return Copy{Version: second(1), Expires: second(1000), Digest: "sent"} }
	r := Read{Span: at(when), Node: node, Copies: map[xmlschema.Key]Copy{noteKey: copyOf()}}
	for i, id := range []string{"one", "two"} {
		service, segment := copyOf(), copyOf()
		service.Service = &exchange.Service{
			ID: id, Accepted: true, Status: l2vpn.Up, Request: l2vpn.Request{Name: id},
			Committed: &exchange.Revision{Parts: map[string]int64{"d": 1}},
		}
		part := exchange.Part{Number: 1, Bandwidth: 50, Circuits: []path.Circuit{{Ends: []path.End{{Port: "p", Link: "l", VLAN: vlan.Tag(i + 1)}}}}}
		segment.Segment = &exchange.Segment{
			Service: id, Domain: "d", CircuitIDs: []string{id}, Bookings: []exchange.Booking{{Part: part, State: exchange.Active}},
		}
		r.Copies[serviceKey(id)], r.Copies[segmentKey(id)] = service, segment
	}
	return r
}

func sampleSight() Sight {
	return Sight{at(30), "d", []Circuit{{"one", "one", [2]string{"p 1", "q 1"}}, {"two", "two", [2]string{"p 2", "q 2"}}}}
}

func newSample() *sample {
	return &sample{History{
		Writes: []Write{{at(1), "a", noteKey, Copy{Version: second(1), Digest: "sent"}, true}},
		Calls:  []Call{{at(1), "a", Create, "one", "one", 201}},
		Reads:  []Read{sampleRead("a", 10), sampleRead("a", 20), sampleRead("b", 10), sampleRead("b", 20)},
		Sights: []Sight{sampleSight()},
	}, State{[]Read{sampleRead("a", 40), sampleRead("b", 40)}, []Sight{sampleSight()}}}
}

func (r Read) edit(key xmlschema.Key, edit func(*Copy)) {
	c := r.Copies[key]
	edit(&c)
	r.Copies[key] = c
}

func (s *sample) call(kind Kind, when, status int) {
	s.Calls = append(s.Calls, Call{at(when), "a", kind, "two", "two", status})
}

func (s *sample) lastBooking() *exchange.Booking {
	return &s.Reads[1].Copies[segmentKey("two")].Segment.Bookings[0]
}

func (s *sample) sellTwice()    { s.lastBooking().Circuits[0].Ends[0].VLAN = vlan.Tag(1) }
func (s *sample) loseCircuit()  { s.Sights[0].Circuits = s.Sights[0].Circuits[:1] }
func (s *sample) settled() Read { return s.state.Reads[0] }

func TestChecksNameTheBrokenPromiseAndNoOther(t *testing.T) {
	for want, cases := range map[error]map[string]func(*sample){
		nil: {
			"nothing wrong":       func(*sample) {},
			"unanswered deletion": func(s *sample) { s.call(Delete, 5, 0) },
			"unanswered write": func(s *sample) {
				s.Writes = append(s.Writes, Write{at(2), "a", noteKey, Copy{Version: second(2)}, false})
			},
			"removal on request": func(s *sample) { s.call(Alter, 25, 503); s.loseCircuit() },
			"bare tombstone":     func(s *sample) { s.Reads[3].edit(noteKey, func(c *Copy) { c.Digest, c.Expires = "", second(21) }) },
			"refused rival":      func(s *sample) { s.sellTwice(); s.lastBooking().State = exchange.Refused },
			"grants in turn": func(s *sample) {
				s.sellTwice()
				s.lastBooking().Window.Start = second(100)
				s.Reads[1].Copies[segmentKey("one")].Segment.Bookings[0].Window.End = second(100)
			},
			"a list that is no snapshot": func(s *sample) {
				s.sellTwice()
				s.Reads[1].edit(segmentKey("two"), func(c *Copy) { c.Version = second(2) })
			},
		},
		ErrNotDurable: {
			"lost document": func(s *sample) { delete(s.Reads[0].Copies, noteKey) },
			"lost service":  func(s *sample) { delete(s.Reads[0].Copies, serviceKey("one")) },
			"lost change":   func(s *sample) { s.call(Describe, 5, 201) },
			"lost deletion": func(s *sample) { s.call(Delete, 5, 201) },
		},
		ErrNotConvergent: {
			"version goes back":  func(s *sample) { s.Reads[2].edit(noteKey, func(c *Copy) { c.Version = second(2) }) },
			"service comes back": func(s *sample) { s.Reads[2].Copies[serviceKey("two")].Service.Archived = second(5) },
			"one node lacks it":  func(s *sample) { delete(s.state.Reads[1].Copies, segmentKey("one")) },
			"one node hides it":  func(s *sample) { s.state.Reads[1].edit(noteKey, func(c *Copy) { c.Hidden = true }) },
			"all lack it":        func(s *sample) { delete(s.state.Reads[0].Copies, noteKey); delete(s.state.Reads[1].Copies, noteKey) },
		},
		ErrTouched: {
			"not as sent":   func(s *sample) { s.Writes[0].Copy.Digest = "other" },
			"copies differ": func(s *sample) { s.Reads[3].edit(segmentKey("one"), func(c *Copy) { c.Digest = "other" }) },
			"content lost":  func(s *sample) { s.Reads[3].edit(noteKey, func(c *Copy) { c.Digest = "" }) },
		},
		ErrNotExclusive: {
			"vlan":      (*sample).sellTwice,
			"bandwidth": func(s *sample) { s.lastBooking().Bandwidth = 51 },
			"circuits":  func(s *sample) { s.Sights[0].Circuits[1].Ends[1] = "p 1" },
		},
		ErrNotFailStatic: {
			"unasked":               (*sample).loseCircuit,
			"for a description":     func(s *sample) { s.call(Describe, 25, 503); s.loseCircuit() },
			"long after its change": func(s *sample) { s.call(Alter, 5, 503); s.Reads[1].Calm = true; s.loseCircuit() },
		},
		ErrLeak: {
			"booking":         func(s *sample) { s.settled().Copies[segmentKey("two")].Segment.Bookings[0].Number = 2 },
			"circuit":         func(s *sample) { s.state.Sights[0].Circuits[1].ID = "twin" },
			"refused service": func(s *sample) { s.call(Create, 5, 409) },
		},
		ErrStuck: {
			"never up": func(s *sample) { s.settled().Copies[serviceKey("two")].Service.Status = l2vpn.Provisioning },
		},
	} {
		for name, spoil := range cases {
			s := newSample()
			spoil(s)
			err := errors.Join(s.Check(), s.CheckSettled(s.state))
			for _, kind := range []error{ErrNotDurable, ErrNotConvergent, ErrTouched, ErrNotExclusive, ErrNotFailStatic, ErrLeak, ErrStuck} {
				if errors.Is(err, kind) != errors.Is(want, kind) {
					t.Errorf("%s: got %v, want %v", name, err, want)
				}
			}
		}
	}
}

func TestWhateverOutlastsTheLastDeletionIsALeak(t *testing.T) {
	for _, left := range []string{"nothing", "service", "booking", "circuit"} {
		read, sight := sampleRead("a", 40), sampleSight()
		for _, c := range read.Copies {
			if c.Service != nil && left != "service" {
				c.Service.Archived = second(35)
			}
			if c.Segment != nil && left != "booking" {
				c.Segment.Bookings = nil
			}
		}
		if left != "circuit" {
			sight.Circuits = nil
		}
		if err := (State{[]Read{read}, []Sight{sight}}).CheckEmpty(); errors.Is(err, ErrLeak) != (left != "nothing") {
			t.Errorf("with %s left: got %v", left, err)
		}
	}
}
