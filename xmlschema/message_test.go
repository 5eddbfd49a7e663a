package xmlschema

import (
	"errors"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

var sameSpelling = cmp.Comparer(func(a, b Time) bool { return a.String() == b.String() })

const untidyDocument = `<document xmlns="http://schemas.ogf.org/nsi/2013/04/discovery/types"
  xmlns:dds="urn:example:ext" xmlns:xs="urn:example:types" xmlns:unused="urn:example:unused"
  id=" a&amp;b " version=" 2030-01-01T10:00:00.500-05:00 " expires="2031-01-01T00:00:00" dds:tier="1&#xA;2" xml:lang="pt">
  <type> t+xml </type>
  <dds:note kind="xs:word">a &lt; b<dds:inner/><!-- kept --></dds:note>
  <nsa>
     urn:example:nsa
  </nsa>
  <content contentType="text/plain"> <![CDATA[<é>]]>&#xD;
</content>
  <signature>c2ln</signature>
</document>`

func mustTime(t testing.TB, text string) Time {
	t.Helper()
	parsed, err := ParseTime(text)
	if err != nil {
		t.Fatal(err)
	}
	return parsed
}

func tidyDocument(t testing.TB) Document {
	return Document{
		Key:       Key{"urn:example:nsa", "t+xml", "a&b"},
		Version:   mustTime(t, "2030-01-01T10:00:00.500-05:00"),
		Expires:   mustTime(t, "2031-01-01T00:00:00"),
		Signature: &Content{Value: "c2ln"},
		Content:   &Content{Type: "text/plain", Value: " <é>\r\n"},
		Extensions: Extensions{
			Elements: []string{`<dds:note kind="xs:word" xmlns:dds="urn:example:ext" xmlns:xs="urn:example:types">a &lt; b<dds:inner/><!-- kept --></dds:note>`},
			Attributes: []Attribute{
				{"urn:example:ext", "ns1", "tier", "1\n2"},
				{xmlNamespace, "xml", "lang", "pt"},
			},
		},
	}
}

func TestUntidyDocumentReadsCleanly(t *testing.T) {
	var got Document
	if err := Unmarshal([]byte(untidyDocument), XML, &got); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(tidyDocument(t), got, sameSpelling); diff != "" {
		t.Error(diff)
	}
}

func survivesBothForms[T any, M interface {
	*T
	Message
}](t testing.TB, want T) {
	t.Helper()
	for _, f := range []Format{XML, JSON} {
		var got T
		data, err := Marshal(M(&want), f)
		if err == nil {
			err = Unmarshal(data, f, M(&got))
		}
		if diff := cmp.Diff(want, got, sameSpelling); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", data, err, diff)
		}
	}
}

func TestEveryMessageSurvivesBothForms(t *testing.T) {
	d := tidyDocument(t)
	d.Href = "http://dds.example.org" + d.Path()
	request := SubscriptionRequest{"urn:example:r", "http://r.example.org/?a&b", &Filter{
		Include: []Criteria{{[]Event{EventNew, EventUpdated}, []AnyOf{{[]string{"urn:a", "urn:b"}, []string{"t"}, []string{"i"}}}, []AllOf{{NSA: "urn:c", ID: "j"}}}},
		Exclude: Everything().Include,
	}, d.Extensions}
	s := Subscription{"s1", "/subscriptions/s1", d.Version, request}
	survivesBothForms(t, d)
	survivesBothForms(t, Documents{[]Document{d, d}})
	survivesBothForms(t, request)
	survivesBothForms(t, s)
	survivesBothForms(t, Subscriptions{[]Subscription{s, s}})
	survivesBothForms(t, Notifications{ProviderID: "urn:p", ID: "s1", Href: s.Href})
	survivesBothForms(t, Notifications{"urn:p", "s1", s.Href, []Notification{{d.Version, EventNew, d}, {d.Expires, EventAll, d}}, nil})
	survivesBothForms(t, Error{"e1", d.Version, 4040, "LABEL", "a < b", "/documents"})
}

func TestBadDocumentsNameTheCause(t *testing.T) {
	const start = `<document id="i" version="2030-01-01T00:00:00Z" expires="2031-01-01T00:00:00Z"`
	const members = `{"id":"i","nsa":"urn:n","type":"t","version":"2030-01-01T00:00:00Z","expires":"2031-01-01T00:00:00Z"`
	for text, want := range map[string]string{
		`<subscription/>`:                                   "not <document>",
		`<document xmlns="urn:other"/>`:                     `namespace "urn:other"`,
		`<document version="yesterday"/>`:                   `version: "yesterday" is not a date`,
		`<document id="a" id="b"/>`:                         "attribute id twice",
		`<document/><document/>`:                            "second root",
		start + `><type>t</type></document>`:                "nsa is missing",
		start + `><nsa>100%</nsa><type>t</type></document>`: "not a URI",
		start + `><nsa>a</nsa><nsa>b</nsa></document>`:      "<nsa> is given twice",
		start + `><contents/></document>`:                   "no child called <contents>",
		start + ` expiry="x"/>`:                             "no attribute called expiry",
		start + ` p:a="x"/>`:                                "p:a is not declared",
		start + `><p:a/></document>`:                        "<p:a>",
		members + `,"contents":{}}`:                         `unknown field "contents"`,
		members + `,"content":"text"}`:                      `"content" must be an object, not string`,
		members + `,"content":{"value":"\u0001"}}`:          "U+0001",
		members + `,"any":["<a/>"]}`:                        "needs a namespace",
		members + `,"any":["</document><a/>"]}`:             "closes nothing",
		members + `,"anyAttribute":[{"name":"a b"}]}`:       "valid name",
		members + "\n,}":                                    "line 2",
		members + "} x":                                     "more text",
		members:                                             "ends too soon",
		`{"id":"` + strings.Repeat("i", maxName+1) + `"}`:   "limit of 2048",
	} {
		f := XML
		if text[0] == '{' {
			f = JSON
		}
		if err := Unmarshal([]byte(text), f, &Document{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.200s: got %v, want %q", text, err, want)
		}
	}
}

// A document that no peer could read would block every notification behind it.
func TestWhateverIsAcceptedCanBePassedOn(t *testing.T) {
	extend := func(depth, attributes int) Document {
		d := tidyDocument(t)
		d.Extensions = Extensions{Elements: []string{`<a xmlns="urn:a">` + strings.Repeat("<a>", depth-1) + "x" + strings.Repeat("</a>", depth)}}
		for i := range attributes {
			name := strings.Repeat("n", i+1)
			d.Attributes = append(d.Attributes, Attribute{"urn:" + name, name, name, ""})
		}
		return d
	}
	most := extend(maxExtensionDepth, maxExtensionAttributes)
	survivesBothForms(t, Notifications{"urn:p", "s", "/s", []Notification{{most.Version, EventNew, most}}, nil})

	large, rebinding := tidyDocument(t), tidyDocument(t)
	large.Content.Value = strings.Repeat("x", maxPacked)
	rebinding.Elements = []string{`<a xmlns="urn:a" xmlns:xml="urn:b"/>`}
	for want, d := range map[string]Document{
		"nested deeper":        extend(maxExtensionDepth+1, 0),
		"extension attributes": extend(1, maxExtensionAttributes+1),
		"larger than":          large,
		"xmlns:xml":            rebinding,
	} {
		if _, err := d.Pack(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestInlineContentBecomesText(t *testing.T) {
	text := `<document xmlns:n="urn:n" id="i" version="2030-01-01" expires="2031-01-01"><nsa>urn:a</nsa><type>t</type>
		<content> <n:Topology id="x"/> </content></document>`
	var d Document
	err := Unmarshal([]byte(text), XML, &d)
	if got, _ := d.Payload(); string(got) != `<n:Topology id="x" xmlns:n="urn:n"/>` {
		t.Errorf("got %q, %v", got, err)
	}
}

// threeDocuments returns a message in which the second document is bad.
func threeDocuments(t *testing.T, f Format, wrap func([]Document) Message) string {
	docs := []Document{tidyDocument(t), tidyDocument(t), tidyDocument(t)}
	docs[0].ID, docs[1].ID, docs[2].ID = "first", "second", "third"
	docs[1].Expires = mustTime(t, "2040-01-01T00:00:00Z")
	data, err := Marshal(wrap(docs), f)
	if err != nil {
		t.Fatal(err)
	}
	return strings.Replace(string(data), "2040-01-01", "never", 1)
}

func outcomes(r io.Reader, f Format) (got []string) {
	for d, err := range ReadDocuments(r, f) {
		if bad, ok := errors.AsType[*DocumentError](err); ok {
			got = append(got, "bad "+bad.Key.ID)
		} else if err != nil {
			got = append(got, "broken")
		} else {
			got = append(got, d.ID)
		}
	}
	return got
}

func TestOneBadDocumentDoesNotLoseAList(t *testing.T) {
	for _, f := range []Format{XML, JSON} {
		text := threeDocuments(t, f, func(docs []Document) Message { return &Documents{docs} })
		if got := outcomes(strings.NewReader(text), f); !slices.Equal(got, []string{"first", "bad second", "third"}) {
			t.Errorf("format %d: got %q", f, got)
		}
		for _, cut := range []int{0, strings.Index(text, "third"), len(text) - 2} {
			if got := outcomes(strings.NewReader(text[:cut]), f); len(got) == 0 || got[len(got)-1] != "broken" {
				t.Errorf("format %d, cut at %d: got %q", f, cut, got)
			}
		}
	}
}

func TestOneBadDocumentDoesNotLoseANotification(t *testing.T) {
	for _, f := range []Format{XML, JSON} {
		text := threeDocuments(t, f, func(docs []Document) Message {
			n := &Notifications{ProviderID: "urn:p", ID: "s"}
			for _, d := range docs {
				n.Items = append(n.Items, Notification{Document: d})
			}
			return n
		})
		var n Notifications
		err := Unmarshal([]byte(text), f, &n)
		if err != nil || len(n.Items) != 2 || n.Items[1].Document.ID != "third" || len(n.Rejected) != 1 || n.Rejected[0].Key.ID != "second" {
			t.Errorf("format %d: got %+v, %v", f, n, err)
		}
	}
}

func TestListsAreReadAsTheyArrive(t *testing.T) {
	for _, f := range []Format{XML, JSON} {
		text := threeDocuments(t, f, func(docs []Document) Message { return &Documents{docs} })
		source := strings.NewReader(strings.Replace(text, "third", strings.Repeat(" ", 1<<20), 1))
		for d, err := range ReadDocuments(source, f) {
			if d.ID != "first" {
				t.Errorf("format %d: got %q, %v", f, d.ID, err)
			}
			break
		}
		if source.Len() < 1<<19 {
			t.Errorf("format %d: only %d bytes were unread at the first document", f, source.Len())
		}
	}
}

func TestTimes(t *testing.T) {
	noon := time.Date(2030, 1, 2, 12, 0, 0, 0, time.UTC)
	for text, want := range map[string]struct {
		instant  time.Time
		spelling string
	}{
		"2030-01-02T07:00:00.000-05:00": {noon, "2030-01-02T07:00:00.000-05:00"},
		"2030-01-02T12:00:00.000001":    {noon.Add(time.Microsecond), "2030-01-02T12:00:00.000001"},
		"2030-01-01T24:00:00-12:00":     {noon, "2030-01-01T24:00:00-12:00"},
		"2030-01-02 13:30:00+0130":      {noon, "2030-01-02T12:00:00Z"},
		"2030-01-03T03:00:00+15:00":     {noon, "2030-01-02T12:00:00Z"},
		"2030-01-02t12:00z":             {noon, "2030-01-02T12:00:00Z"},
		"2030-01-02":                    {noon.Add(-12 * time.Hour), "2030-01-02T00:00:00Z"},
	} {
		if got := mustTime(t, text); !got.Equal(want.instant) || got.String() != want.spelling {
			t.Errorf("%s: got %v, spelled %s", text, got.Time, got)
		}
	}
	for _, text := range []string{"", "01/02/2030", "2030-02-30T00:00:00Z", "2030-01-01T24:00:01Z", "0000-01-01T00:00:00Z", "1893456000"} {
		if got, err := ParseTime(text); err == nil {
			t.Errorf("%q was read as %s", text, got)
		}
	}
}

func TestContentEncodings(t *testing.T) {
	const want = "a>?b>>>é"
	gzipped := CompressedContent([]byte(want)).Value
	for _, c := range []*Content{
		CompressedContent([]byte(want)),
		PlainContent("text/plain", []byte(want)),
		{Value: want},
		{TransferEncoding: "Quoted-Printable", Value: "a>?b>=\r\n>>=C3=A9"},
		{TransferEncoding: " BASE64", Value: "\n\tYT4_Yj4-\r\n PsOp "},
		{TransferEncoding: "base64", Value: gzipped[:7] + " \n " + strings.TrimRight(gzipped[7:], "=")},
	} {
		if got, err := c.Decode(100); string(got) != want {
			t.Errorf("%+v: got %q, %v", c, got, err)
		}
	}
	for want, c := range map[string]*Content{
		"limit of 100 bytes": CompressedContent(make([]byte, 101)),
		"not valid base64":   {TransferEncoding: "base64", Value: "<xml/>"},
		"not valid gzip":     PlainContent(gzipType, []byte("plain text, really")),
		`"uuencode"`:         {TransferEncoding: "uuencode"},
	} {
		if _, err := c.Decode(100); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Whatever is accepted can be written in both forms and read back the same.
func FuzzDocument(f *testing.F) {
	d := tidyDocument(f)
	asJSON, _ := Marshal(&d, JSON)
	f.Add([]byte(untidyDocument))
	f.Add(asJSON)
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, format := range []Format{XML, JSON} {
			var d Document
			if Unmarshal(data, format, &d) != nil {
				continue
			}
			d.Href = ""
			if len(d.Elements) == 0 {
				d.Elements = nil
			}
			if len(d.Attributes) == 0 {
				d.Attributes = nil
			}
			survivesBothForms(t, d)
		}
	})
}
