package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"testing"
	"time"

	"ddsd/cmd/ddsd/internal/mgmt/model"
	"ddsd/xmlschema"
)

func TestOthersTextIsHarmless(t *testing.T) {
	const text = "a\x1b[2J\r\n\t\x7f\u009b\u202e\u2028 Zürich 東京 \\"
	if got, want := harmless(text+"\xff"), `a\x1b[2J\r\n\t\x7f\u009b\u202e\u2028 Zürich 東京 \`+"\ufffd"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	var out bytes.Buffer
	var back string
	err := errors.Join((&printer{out: &out}).printJSON(text, ""), json.Unmarshal(out.Bytes(), &back))
	if line := string(bytes.TrimSpace(out.Bytes())); err != nil || back != text || harmless(line) != line {
		t.Errorf("got %q, which reads back as %q: %v", line, back, err)
	}
}

func TestShortPortNames(t *testing.T) {
	ports := []model.Port{
		{ID: "urn:sdx:port:north.example:oslo:1", Domain: "north.example", Name: "Telescope"},
		{ID: "urn:sdx:port:north.example:oslo:11", Domain: "north.example"},
		{ID: "urn:sdx:port:south.example:rome:1", Domain: "south.example", Name: "north.example:oslo:11"},
		{ID: "urn:ogf:network:east.example:2026:topology:et-0/0/1", Domain: "east.example:2026:topology"},
	}
	for word, want := range map[string]int{
		"oslo:1": 0, "OSLO:1": 0, "north:oslo:1": 0, "north.example:oslo:1": 0, "telescope": 0, "north:telescope": 0,
		"north.example:oslo:11": 1, "south:1": 2, "et-0/0/1": 3, "east:et-0/0/1": 3, "east.example:et-0/0/1": 3,
	} {
		if got, err := findPort(word, ports); err != nil || got.ID != ports[want].ID {
			t.Errorf("%s: got %s, %v", word, got.ID, err)
		}
	}
	for word, want := range map[string]int{"1": exitUsage, "oslo": exitNotFound, "slo:1": exitNotFound, "south:oslo:1": exitNotFound, "": exitNotFound} {
		if got, err := findPort(word, ports); err == nil || exitCode(err) != want {
			t.Errorf("%q: got %s, %v; want exit code %d", word, got.ID, err, want)
		}
	}
}

func TestTimesOnTheCommandLine(t *testing.T) {
	now := time.Date(2030, 1, 31, 12, 0, 0, 0, time.UTC)
	for text, want := range map[string]string{
		"+90m": "2030-01-31T13:30:00Z", "+7d": "2030-02-07T12:00:00Z", "2030-06-30": "2030-06-30T00:00:00Z",
		"2030-06-30 08:15": "2030-06-30T08:15:00Z", "2030-06-30T08:15:07+02:00": "2030-06-30T06:15:07Z",
		"+7": "", "+-1h": "", "90m": "", "": "", "30/06/2030": "",
	} {
		if got, err := parseWhen(text, now); stamp(got) != want || (err != nil) != (want == "") {
			t.Errorf("%q: got %v, %v; want %s", text, got, err, want)
		}
	}
}

func TestWhenWaitingEnds(t *testing.T) {
	now := time.Now()
	for _, c := range []struct {
		state       model.ServiceState
		status      model.ServiceStatus
		last        model.Progress
		start       time.Time
		over, fails bool
	}{
		{state: model.Enabled, status: "up", last: "active", over: true},
		{state: model.Enabled, status: "up", last: "committed"},
		{state: model.Enabled, status: "under provisioning", last: "committed"},
		{state: model.Enabled, status: "under provisioning", last: "committed", start: now.Add(time.Hour), over: true},
		{state: model.Enabled, status: "under provisioning", last: "unanswered", start: now.Add(time.Hour)},
		{state: model.Disabled, status: "down", last: "active"},
		{state: model.Disabled, status: "down", last: "committed", over: true},
		{state: model.Enabled, status: "error", last: "failed", over: true, fails: true},
		{state: model.Enabled, status: "down", last: "active", over: true, fails: true},
		{state: model.Archived, status: "down", last: "archived", over: true, fails: true},
	} {
		over, err := outcome(model.Service{State: c.state, Status: c.status, Start: c.start, Segments: []model.Segment{{State: c.last}}}, now)
		if over != c.over || (err != nil) != c.fails || c.fails && exitCode(err) != exitNotUp {
			t.Errorf("%+v: got %v, %v", c, over, err)
		}
	}
}

func TestWatchTellsOfAnExpiryOnce(t *testing.T) {
	var out bytes.Buffer
	w := &watcher{remote: &remote{printer: printer{json: true, out: &out}}, seen: map[xmlschema.Key]documentEvent{}, started: true}
	version := time.Date(2099, 1, 1, 0, 0, 0, 0, time.UTC)
	end := version.Add(time.Hour)
	doc := xmlschema.Document{Key: xmlschema.Key{NSA: "n", Type: "t", ID: "i"}, Version: xmlschema.NewTime(version), Expires: xmlschema.NewTime(end)}
	err := errors.Join(w.take(doc), w.expire(end.Add(-1)), w.take(doc), w.expire(end), w.expire(end), w.take(doc))
	const head = `"nsa":"n","type":"t","documentId":"i","version":"2099-01-01T00:00:00Z","expires":"2099-01-01T01:00:00Z"}` + "\n"
	if want := `{"event":"new",` + head + `{"event":"expired",` + head; err != nil || out.String() != want {
		t.Errorf("got %s%v", &out, err)
	}
}

func TestTablesStayAlignedAroundEmptyCells(t *testing.T) {
	var out bytes.Buffer
	err := (&printer{out: &out}).print(nil, func(t *table) {
		t.row("A", "LONGER", "C")
		t.row("", "b", "")
		t.row("a", "b", "c")
	})
	if want := "A  LONGER  C\n-  b\na  b       c\n"; err != nil || out.String() != want {
		t.Errorf("got\n%s%v", &out, err)
	}
}

func TestAStagedChangeIsShown(t *testing.T) {
	var out bytes.Buffer
	s := model.Service{State: model.Disabled, Staged: &model.Staged{
		Kind: model.Revision, Until: time.Date(2030, 1, 31, 12, 0, 0, 0, time.UTC),
		Endpoints: []model.Endpoint{{Port: "urn:sdx:port:a.example:n:1", VLAN: "5"}},
	}}
	err := (&printer{out: &out}).print(nil, func(t *table) { drawService(t, s) })
	if want := "Status:  disabled\nStaged:  a change, until 2030-01-31T12:00:00Z\n         a.example:n:1=5\n"; err != nil || out.String() != want {
		t.Errorf("got\n%s%v", &out, err)
	}
}
