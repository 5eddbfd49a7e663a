package query

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

type medium string

func (medium) Values() []string { return []string{"fibre", "copper", "radio link"} }

type optic struct {
	Model string   `json:"model"`
	Waves []int    `json:"waves,omitempty"`
	Notes []string `json:"notes,omitempty" query:"excluded"`
}

type card struct {
	Slot   int    `json:"slot"`
	Medium medium `json:"medium"`
	Optic  *optic `json:"optic,omitempty"`
}

type room struct {
	Name  string   `json:"name"`
	Doors []string `json:"doors,omitempty"`
}

type rack struct {
	ID      string            `json:"id"`
	Watts   float64           `json:"watts"`
	Label   string            `json:"label,omitempty"`
	Powered bool              `json:"powered"`
	Built   time.Time         `json:"built,omitzero"`
	Room    room              `json:"room"`
	Cards   []card            `json:"cards,omitempty"`
	Tags    []string          `json:"tags,omitempty" query:"excluded"`
	Owners  map[string]string `json:"owners,omitempty" query:"excluded"`
	Odd     []int             `json:"in/out~@,omitempty"`
}

var rackList = NewList("racks", func(r rack) string { return r.ID })

func racks() []rack {
	return []rack{
		{ID: "c", Watts: 1000, Room: room{Name: "annex"}},
		{
			ID: "a", Watts: 90, Label: "it's (new), really; a+b&c", Powered: true, Built: time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC),
			Room:  room{"hall", []string{"east"}},
			Cards: []card{{1, "copper", nil}, {2, "fibre", &optic{"lr4", []int{1310}, []string{"worn"}}}},
			Tags:  []string{"core", "old"}, Owners: map[string]string{"k7": "ops", "x/y,~@key": "lab"}, Odd: []int{4},
		},
		{
			ID: "b", Watts: 450.5, Label: "spare one", Built: time.Date(2031, 1, 1, 12, 0, 0, 0, time.UTC), Room: room{Name: "hall"},
			Cards: []card{{3, "fibre", &optic{Model: "zr"}}, {4, "radio link", nil}},
			Tags:  []string{"core"}, Owners: map[string]string{"k8": "ops"},
		},
	}
}

func run(t *testing.T, raw string, from []rack) []rack {
	t.Helper()
	q, err := rackList.Parse(raw)
	if err != nil {
		t.Fatalf("%s: %v", raw, err)
	}
	page, _ := q.Page(slices.Values(from), 10)
	return page
}

func expectMatches(t *testing.T, cases map[string]string) {
	t.Helper()
	for raw, want := range cases {
		var got string
		for _, r := range run(t, raw, racks()) {
			got += r.ID
		}
		if got != want {
			t.Errorf("%s gives %q, want %q", raw, got, want)
		}
	}
}

// These make the points of the examples in clauses 5.2.1 and 5.2.2, in their order.
func TestFilterExamples(t *testing.T) {
	expectMatches(t, map[string]string{
		"":                               "abc",
		"filter=(eq,watts,90)":           "a",
		"filter=(eq,cards/medium,fibre)": "ab", // the second card of one, the first of the other
		"filter=(eq,cards/medium,fibre);(eq,cards/slot,3)": "b",
		"filter=(eq,cards/medium,fibre);(eq,cards/slot,1)": "", // true of two different cards
		"filter=(eq,owners/@key,k7)":                       "a",
	})
}

func TestOperatorsCompareByType(t *testing.T) {
	expectMatches(t, map[string]string{
		"filter=(neq,watts,90)": "bc", "filter=(in,watts,9e1,1000.0)": "ac", "filter=(nin,watts,90,1000)": "b",
		"filter=(gt,watts,450.5)": "c", "filter=(gte,watts,450.5)": "bc", "filter=(lt,watts,450.5)": "a", "filter=(lte,watts,450.5)": "ab",
		"filter=(eq,id,b)": "b", "filter=(neq,id,b)": "ac", "filter=(in,id,a,c,z)": "ac", "filter=(nin,id,a,c)": "b",
		"filter=(gt,id,b)": "c", "filter=(gte,id,b)": "bc", "filter=(lt,id,b)": "a", "filter=(lte,id,b)": "ab",
		"filter=(cont,room/name,al,zz)": "ab", "filter=(ncont,room/name,al,zz)": "c", "filter=(cont,room/name,AL)": "",
		"filter=(eq,powered,true)": "a", "filter=(neq,powered,true)": "bc", "filter=(eq,powered,false)": "bc",
		"filter=(neq,cards/medium,fibre)": "ab", "filter=(in,cards/medium,copper)": "a", "filter=(nin,cards/medium,copper,fibre)": "b",
		"filter=(gt,built,2030-01-01T14:00:00+02:00)": "b", "filter=(gte,built,2030-01-01T14:00:00+02:00)": "ab",
		"filter=(lt,built,2031-01-01t12:00:00z)": "a", "filter=(lte,built,2031-01-01T12:00:00.000Z)": "ab",
	})
}

func TestArraysMapsAndAbsence(t *testing.T) {
	expectMatches(t, map[string]string{
		"filter=(eq,tags,core);(eq,tags,old)":                     "a",
		"filter=(neq,tags,core)":                                  "a",
		"filter=(gt,cards/slot,1);(lt,cards/slot,2)":              "",
		"filter=(eq,cards/slot,1);(eq,cards/optic/model,lr4)":     "a", // The prefixes differ.
		"filter=(eq,cards/optic/waves,1310)":                      "a",
		"filter=(eq,owners/k8,ops)":                               "b",
		"filter=(eq,owners/x~1y~a~0~bkey,lab);(eq,in~1out~0~b,4)": "a",
		"filter=(lt,label,z)":                                     "ab",
		"filter=(neq,label,spare%20one)":                          "ac",
	})
}

func TestQuotingAndEncoding(t *testing.T) {
	label := "(eq,label," + Quote(racks()[1].Label) + ");(gt,built,2030-01-01T00:00:00+02:00)"
	expectMatches(t, map[string]string{
		url.Values{"filter": {label}}.Encode():                   "a",
		"filter=(eq,label,'it''s%20(new),%20really;%20a+b%26c')": "a",
		"filter=(cont,label,y;)%3B(cont,label,a+b)":              "a",
		`filter=(in,id,"a",'b')`:                                 "ab",
		"filter=(eq,label,'')":                                   "",
		"filter=%28eq%2Ccards%2Fmedium%2Cradio+link%29":          "b",
	})
}

var refused = map[string]string{
	"filter=":                                "expected (",
	"filter=eq,id,a":                         "expected (",
	"filter=(eq,id)":                         "expected (",
	"filter=(eq,id,a":                        "followed by",
	"filter=(eq,id,a);":                      "expected (",
	"filter=(eq,id,a)(eq,id,b)":              "joined by ;",
	"filter=(eq,id,a);(eq,colour,b)":         `no attribute "colour"`,
	"filter=(eq,ID,a)":                       `no attribute "ID"`,
	"filter=(like,id,a)":                     "no operator",
	"filter=(eq,id,a,b)":                     "takes one value",
	"filter=(eq,id,'a)":                      "not closed",
	`filter=(in,id,"a,b")`:                   "not closed",
	"filter=(eq,id,it's)":                    "doubled",
	"filter=(eq,room,hall)":                  "is a structure",
	"filter=(eq,cards,1)":                    "is a structure",
	"filter=(eq,owners,ops)":                 "is a map",
	"filter=(eq,id/x,a)":                     "a String has no attribute",
	"filter=(eq,room//name,a)":               "name is missing",
	"filter=(eq,room/@key,name)":             "only to a map",
	"filter=(eq,owners/a@b,x)":               "~b",
	"filter=(eq,owners/a~2,x)":               "~ must be followed",
	"filter=(eq,watts,many)":                 "takes a Number",
	"filter=(eq,watts,'90')":                 "takes a Number",
	"filter=(in,watts,90,NaN)":               "takes a Number",
	"filter=(eq,watts,090)":                  "takes a Number",
	"filter=(eq,powered,1)":                  "true or false",
	"filter=(gt,built,2030-01-01)":           "takes a DateTime",
	"filter=(eq,cards/medium,glass)":         "one of fibre",
	"filter=(eq,built,2030-01-01T00:00:00Z)": "does not apply",
	"filter=(in,powered,true)":               "does not apply",
	"filter=(gt,cards/medium,fibre)":         "does not apply",
	"filter=(cont,watts,9)":                  "does not apply",
	"filter=(eq,id,50%)":                     "%25",
	"filter=(eq,id,a)&filter=(eq,id,b)":      "given twice",
	"filtre=(eq,id,a)":                       "no parameter",
	"all_fields&exclude_default":             "not a valid combination",
	"all_fields&fields=tags":                 "not a valid combination",
	"all_fields&exclude_fields=tags":         "not a valid combination",
	"fields=tags&exclude_fields=cards":       "not a valid combination",
	"exclude_default&exclude_fields=cards":   "not a valid combination",
	"all_fields=false":                       "takes no value",
	"fields=":                                "name is missing",
	"fields=label":                           "optional",
	"exclude_fields=room":                    "optional",
	"fields=tags,colour":                     "no attribute",
	Marker + "=%21":                          "gave out",
	Marker + "=cG9ydHMgYQ":                   "gave out", // another list's
}

func TestBadQueriesNameTheCause(t *testing.T) {
	for raw, want := range refused {
		if _, err := rackList.Parse(raw); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", raw, err, want)
		}
	}
}

// Every row of table 5.3.2.2-1, then paths.
func TestSelectors(t *testing.T) {
	optional := []string{"doors", "cards", "optic", "waves", "notes", "tags", "owners", "in/out~@"}
	for raw, want := range map[string]string{
		"":                                         "doors cards optic waves in/out~@",
		"exclude_default":                          "doors cards optic waves in/out~@",
		"all_fields":                               strings.Join(optional, " "),
		"fields=tags,cards":                        "cards optic waves notes tags",
		"exclude_fields=cards,owners":              "doors tags in/out~@",
		"exclude_default&fields=tags":              "doors cards optic waves tags in/out~@",
		"fields=cards/optic/waves":                 "cards optic waves",
		"fields=room/doors,in~1out~0@":             "doors in/out~@",
		"exclude_fields=cards/optic":               "doors cards tags owners in/out~@",
		"fields=cards/optic/notes&exclude_default": "doors cards optic waves notes in/out~@",
	} {
		source := racks()
		text, _ := json.Marshal(run(t, raw+"&filter=(eq,tags,old)", source))
		shown := slices.DeleteFunc(slices.Clone(optional), func(name string) bool { return !strings.Contains(string(text), `"`+name+`":`) })
		if got := strings.Join(shown, " "); got != want || !strings.Contains(string(text), `"label":`) || !strings.Contains(string(text), `"name":"hall"`) {
			t.Errorf("%s shows %q, want %q and all that is simple or required: %s", raw, got, want, text)
		}
		if !reflect.DeepEqual(source, racks()) {
			t.Errorf("%s changed the resources themselves", raw)
		}
	}
}

func TestPagingSkipsNothingUnderWrites(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ids := rapid.StringMatching(`[a-c &;é]{1,4}`)
		store, lasting := map[string]rack{}, map[string]bool{}
		for _, id := range rapid.SliceOfN(ids, 0, 60).Draw(t, "first") {
			store[id], lasting[id] = rack{ID: id, Watts: float64(len(id))}, len(id) > 1
		}
		size, seen := rapid.IntRange(1, 5).Draw(t, "size"), map[string]int{}
		for raw := "filter=(gt,watts,1);(ncont,label,'+')&all_fields"; raw != ""; {
			q, err := rackList.Parse(raw)
			if err != nil {
				t.Fatal(err)
			}
			var page []rack
			if page, raw = q.Page(maps.Values(store), size); len(page) > size || raw != "" && len(page) < size {
				t.Fatalf("a page of %d has %d", size, len(page))
			}
			for _, r := range page {
				if seen[r.ID]++; seen[r.ID] > 1 || r.Watts <= 1 {
					t.Fatalf("%q is repeated, or does not match", r.ID)
				}
			}
			added, removed := ids.Draw(t, "added"), ids.Draw(t, "removed")
			if len(page) > 0 && rapid.Bool().Draw(t, "remove the marker's") {
				removed = page[len(page)-1].ID
			}
			store[added] = rack{ID: added, Watts: float64(len(added))}
			if delete(store, removed); raw != "" {
				delete(lasting, removed)
			}
		}
		for id, matches := range lasting {
			if matches && seen[id] == 0 {
				t.Fatalf("%q was skipped", id)
			}
		}
	})
}

// FuzzFilter wants no panic, and that whatever parses means the same once it is
// written out again with every value quoted.
func FuzzFilter(f *testing.F) {
	for raw := range refused {
		f.Add(strings.TrimPrefix(raw, "filter="))
	}
	f.Add("(in,cards/optic/model,'a''b',\"c\");(neq,owners/@key,x);(lte,built,2030-01-01T00:00:00Z)")
	f.Fuzz(func(t *testing.T, text string) {
		if q, err := rackList.Parse("filter=" + url.QueryEscape(text)); err == nil {
			q.Page(slices.Values(racks()), 2)
		}
		expressions, err := parseFilter(text)
		if err != nil {
			return
		}
		var written []string
		for _, e := range expressions {
			var values []string
			for i, value := range e.values {
				values, e.values[i].quoted = append(values, Quote(value.text)), true
			}
			written = append(written, fmt.Sprintf("(%s,%s,%s)", e.operator, e.path, strings.Join(values, ",")))
		}
		if again, err := parseFilter(strings.Join(written, ";")); err != nil || !reflect.DeepEqual(again, expressions) {
			t.Errorf("%q became %q: %v", text, written, err)
		}
	})
}
